name: update-or-wait
description: "The demo: after a fast delivery, waiting beats sending at once"
unit: 5ms
duration: 200
seed: 1
channel:
  delay: {dist: discrete, values: [0.1, 2.5], probs: [0.6, 0.4]}
  erasure: 0
  queue: fcfs
penalty: {kind: linear}
policies:
  - {kind: zero-wait}
  - {kind: optimal}
time: continuous
payload: 0
sources: 1
processes: 1
feedback: {delay: 0, erasure: 0, queue: parallel, on_erasure: nack}
