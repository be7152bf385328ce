# Fountoulakis, Codreanu, Ephremides and Pappas, "Joint Sampling and Transmission
# Policies for Minimizing Cost under AoI Constraints", figure 7.
# Chosen here: p = 0.6, and the range of the sampling cost.
# cost-optimal, the exact optimum, is not in the paper.
name: fountoulakis-fig7
description: "Fountoulakis and others, figure 7: decisions and cost against the cost of a sample"
time: slotted
unit: 10ms
duration: 400   # per policy and point in a real run: 4 s, too short for dpp's queues to fill
age_cap: 10
sources:
  - {count: 2, erasure: 0.4, max_age: 5}
costs: {sample: 10, transmit: 5}
policies: [forp, ofrp, {kind: dpp, v: 800}, cost-optimal]
sweep:
  seeds: 3
  sim: {duration: 100000, warmup: 20000}   # the paper runs a million slots
  vary: {label: sampling cost, key: costs.sample, values: [0, 0.5, 1, 2, 3, 5, 7.5, 10, 15, 20]}
  figures:
    - cost
    - {y: [parameters.sample, parameters.resample, parameters.resend], policies: ofrp, label: probability of each action}
    - {y: [samples, resends], policies: [ofrp, dpp], label: transmissions per slot}
