name: slotted-information
description: "Slotted time: keep the most bits of information about a signal, as in Sun and Cyr"
time: slotted
unit: 5ms
duration: 100
channel:
  delay: {dist: discrete, values: [1, 21], probs: [0.5, 0.5]}
  erasure: 0
  queue: fcfs
penalty: {kind: gauss-markov, a: 0.9}
limits: {max_rate: 0.095}
policies:
  - {kind: uniform, period: 22}
  - {kind: zero-wait}
  - {kind: optimal}
seed: 1
payload: 0
sources: 1
processes: 1
feedback: {delay: 0, erasure: 0, queue: parallel, on_erasure: nack}
