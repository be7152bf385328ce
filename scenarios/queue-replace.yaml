name: queue-replace
description: "A queue that keeps only the newest packet: sending faster no longer hurts"
unit: 2ms
duration: 3500   # per policy: 7 s
channel:
  delay: {dist: exponential, mean: 1}   # the service time
  queue: replace
policies:
  - {kind: poisson, rate: 0.5}
  - {kind: poisson, rate: 3}
  - zero-wait
