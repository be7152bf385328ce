name: query-many
description: "Zakeri and others, figure 4: eight queried sources, too many for the joint problem"
time: slotted
unit: 10ms       # real length of one slot
duration: 1500   # per policy: 15 s
warmup: 50       # every age starts at 0
seed: 1
age_cap: 150
discount: 0.99999
sources:
  - {count: 4, arrival: 0.5, query: {stay_on: 0.7, stay_off: 0.7}}   # get packets at random
  - {count: 4, query: {stay_on: 0.7, stay_off: 0.7}}                 # sample at will
channel: {erasure: 0.00001}
limits: {transmissions: 0.8, samples: 0.3}   # per slot, on average
policies: [qaoi-greedy, qaoi-decoupled]
