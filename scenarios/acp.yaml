name: acp
description: "ACP+ finds a good rate through a queue; a fixed rate is too slow or too fast"
unit: 4ms
duration: 2000   # per policy: 8 s
seed: 1
channel:
  delay: {dist: exponential, mean: 1}
  queue: fcfs
feedback:
  delay: 2
policies:
  - {kind: uniform, period: 6, label: slow}
  - {kind: uniform, period: 1.05, label: fast}
  - acp+
