name: queue-fcfs
description: "An open-loop source and a first-come queue: too fast is as bad as too slow"
unit: 2ms
duration: 2500   # per policy: 5 s
channel:
  delay: {dist: exponential, mean: 1}   # the service time
  queue: fcfs
policies:
  - {kind: poisson, rate: 0.15, label: slow}
  - {kind: poisson, label: best rate}
  - {kind: poisson, rate: 0.85, label: fast}
  - {kind: uniform, label: best period}
