name: queue-replace
description: "A queue that keeps only the newest packet: sending faster no longer hurts"
unit: 2ms
duration: 30
channel:
  delay: {dist: exponential, mean: 1}
  queue: replace
  erasure: 0
policies:
  - {kind: poisson, rate: 0.5, label: "poisson rate=0.5"}
  - {kind: poisson, rate: 3, label: "poisson rate=3"}
  - {kind: zero-wait}
time: continuous
seed: 1
payload: 0
penalty: {kind: linear}
sources: 1
processes: 1
feedback: {delay: 0, erasure: 0, queue: parallel, on_erasure: nack}
