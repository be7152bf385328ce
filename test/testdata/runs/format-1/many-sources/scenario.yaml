name: three-sources
description: "Three sources in three processes: max-age-first, and what waiting adds"
unit: 10ms
duration: 40
sources: 3
processes: 3
channel:
  delay: {dist: discrete, values: [0.1, 3], probs: [0.85, 0.15]}
  erasure: 0
  queue: fcfs
limits: {max_wait: 3}
policies:
  - {kind: zero-wait, scheduler: maf}
  - {kind: optimal, wait_step: 0.5, scheduler: maf}
time: continuous
seed: 1
payload: 0
penalty: {kind: linear}
feedback: {delay: 0, erasure: 0, queue: parallel, on_erasure: nack}
