name: cost-paper
description: "Fountoulakis and others: least cost under age limits, when a sample costs more than sending it again"
time: slotted
unit: 10ms      # real length of one slot
duration: 800   # per policy: 8 s
warmup: 200     # dpp's virtual queues fill in this time
seed: 1
age_cap: 10
sources:
  - {count: 2, erasure: 0.4, max_age: 5}
costs: {sample: 10, transmit: 5}
policies:
  - forp
  - ofrp
  - {kind: dpp, v: 50}   # the paper's v = 800 needs a warmup of some 2,000 slots
  - cost-optimal
