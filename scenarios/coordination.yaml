name: coordination
description: "What coordination buys: ten sources on their own at their best rates, then taking turns"
unit: 4ms
duration: 2000   # per policy: 8 s
sources: 10
channel:
  delay: {dist: exponential, mean: 1}
policies:
  - poisson
  - uniform
  - {kind: zero-wait, label: maf}
