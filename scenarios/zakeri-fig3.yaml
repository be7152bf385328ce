# Zakeri, Moltafet, Leinonen and Codreanu, "Query-Age-Optimal Scheduling under Sampling
# and Transmission Constraints", figure 3.
# Chosen here: the two arrival rates, and the range of the reliability.
name: zakeri-fig3
description: "Zakeri and others, figure 3: query age against the channel's reliability"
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
    - {label: reliability p, values: [0.2, 0.35, 0.5, 0.65, 0.8, 1], set: {channel.erasure: =1-x}}
    - {label: arrival, key: sources.0.arrival, values: [0.3, 0.9]}
  figures: {y: qaoi, bound: false}
