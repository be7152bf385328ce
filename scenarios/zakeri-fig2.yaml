# Zakeri, Moltafet, Leinonen and Codreanu, "Query-Age-Optimal Scheduling under Sampling
# and Transmission Constraints", figure 2.
# Chosen here: the sampling budget, the two reliabilities, and the range of the budget.
name: zakeri-fig2
description: "Zakeri and others, figure 2: query age against the transmission budget"
time: slotted
unit: 10ms
duration: 400   # per policy and point in a real run: 4 s
age_cap: 20
discount: 0.99999
sources:
  - {arrival: 0.6, query: {stay_on: 0.7, stay_off: 0.4}}   # gets packets at random
  - {query: {stay_on: 0.7, stay_off: 0.4}}                 # samples at will
channel: {erasure: 0.2}
limits: {transmissions: 0.5, samples: 0.3}
policies: [qaoi-greedy, qaoi-decoupled, qaoi-optimal]
sweep:
  seeds: 3
  sim: {duration: 30000}
  vary:
    - {label: transmission budget, key: limits.transmissions, values: [0.1, 0.2, 0.3, 0.4, 0.6, 0.8]}
    - {label: p, values: [0.6, 0.9], set: {channel.erasure: =1-x}}
  figures: {y: qaoi, bound: false}
