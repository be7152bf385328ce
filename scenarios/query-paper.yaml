name: query-paper
description: "Zakeri and others: least query age of two sources, under budgets on transmissions and samples"
time: slotted
unit: 10ms       # real length of one slot
duration: 1000   # per policy: 10 s
seed: 1
age_cap: 20
discount: 0.99999
sources:
  - {arrival: 0.6, query: {stay_on: 0.7, stay_off: 0.4}}   # gets packets at random
  - {query: {stay_on: 0.7, stay_off: 0.4}}                 # samples at will
channel: {erasure: 0.2}
limits: {transmissions: 0.5, samples: 0.3}   # per slot, on average
policies: [qaoi-greedy, qaoi-decoupled, qaoi-optimal]
