name: query-paper
description: "Zakeri and others: least query age of two sources, under budgets on transmissions and samples"
time: slotted
unit: 10ms
duration: 30
seed: 1
age_cap: 4
discount: 0.99999
sources:
  - {arrival: 0.6, query: {stay_on: 0.7, stay_off: 0.4}, count: 1}
  - {query: {stay_on: 0.7, stay_off: 0.4}, count: 1}
channel: {erasure: 0.2, delay: 1, queue: fcfs}
limits: {transmissions: 0.5, samples: 0.3}
policies:
  - {kind: qaoi-greedy}
  - {kind: qaoi-decoupled}
  - {kind: qaoi-optimal}
payload: 0
penalty: {kind: linear}
processes: 1
feedback: {delay: 0, erasure: 0, queue: parallel, on_erasure: nack}
