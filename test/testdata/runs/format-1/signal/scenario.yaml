name: signal-gaussian
description: "Updates carry samples of a Gauss-Markov signal, which the monitor estimates"
unit: 5ms
duration: 40
channel:
  delay: {dist: discrete, values: [0.2, 4], probs: [0.7, 0.3]}
  erasure: 0
  queue: fcfs
penalty: {kind: gauss-markov, a: 0.8}
policies:
  - {kind: zero-wait}
  - {kind: optimal}
time: continuous
seed: 1
payload: 0
sources: 1
processes: 1
feedback: {delay: 0, erasure: 0, queue: parallel, on_erasure: nack}
