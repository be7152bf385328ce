# Fountoulakis, Codreanu, Ephremides and Pappas, "Joint Sampling and Transmission
# Policies for Minimizing Cost under AoI Constraints", figure 8.
# Chosen here: the range of p.
# cost-optimal, the exact optimum, is not in the paper.
name: fountoulakis-fig8
description: "Fountoulakis and others, figure 8: decisions and cost against the success probability"
time: slotted
unit: 10ms
duration: 400   # per policy and point in a real run: 4 s, too short for dpp's queues to fill
age_cap: 10
sources:
  - {count: 2, erasure: 0.4, max_age: 5}
costs: {sample: 1, transmit: 5}
policies: [forp, ofrp, {kind: dpp, v: 800}, cost-optimal]
sweep:
  seeds: 3
  sim: {duration: 100000, warmup: 20000}   # the paper runs a million slots
  vary: {label: success probability p, from: 0.4, to: 1, step: 0.1, set: {sources.0.erasure: =1-x}}
  figures:
    - cost
    - {y: [parameters.sample, parameters.resample, parameters.resend], policies: ofrp, label: probability of each action}
    - {y: [samples, resends], policies: [ofrp, dpp], label: transmissions per slot}
