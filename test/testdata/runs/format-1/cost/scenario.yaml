name: cost-paper
description: "Fountoulakis and others: least cost under age limits, when a sample costs more than sending it again"
time: slotted
unit: 10ms
duration: 30
warmup: 0
seed: 1
age_cap: 6
sources:
  - {count: 2, erasure: 0.2, max_age: 4}
costs: {sample: 10, transmit: 5}
policies:
  - {kind: forp, step: 0.01}
  - {kind: ofrp, step: 0.01}
  - {kind: dpp, v: 50}
  - {kind: cost-optimal}
payload: 0
channel: {delay: 1, erasure: 0, queue: fcfs}
penalty: {kind: linear}
processes: 1
feedback: {delay: 0, erasure: 0, queue: parallel, on_erasure: nack}
