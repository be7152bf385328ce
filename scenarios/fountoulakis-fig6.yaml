# Fountoulakis, Codreanu, Ephremides and Pappas, "Joint Sampling and Transmission
# Policies for Minimizing Cost under AoI Constraints", figure 6.
# Chosen here: the costs, and the range of A.
# cost-optimal, the exact optimum, is not in the paper.
name: fountoulakis-fig6
description: "Fountoulakis and others, figure 6: cost against the age limit, and the distribution of age"
time: slotted
unit: 10ms
duration: 400   # per policy and point in a real run: 4 s, too short for dpp's queues to fill
age_cap: 30
sources:
  - {count: 2, erasure: 0.2, max_age: 16}
costs: {sample: 10, transmit: 5}
policies: [forp, ofrp, {kind: dpp, v: 800}, cost-optimal]
sweep:
  seeds: 3
  sim: {duration: 100000, warmup: 20000}   # the paper runs a million slots
  vary: {label: age limit A, key: sources.0.max_age, values: [4, 6, 8, 12, 16, 20, 24]}
  figures:
    - cost
    - {y: age_distribution, at: 16}
