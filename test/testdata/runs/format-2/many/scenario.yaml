name: thousand-sources
description: "1,000 sources in four processes under max-age-first, beside the lower bound"
unit: 1ms
duration: 100
sources: 10001
processes: 1
channel: {delay: 1, erasure: 0, queue: fcfs}
policies:
  - {kind: zero-wait, scheduler: maf}
warmup: 0
time: continuous
seed: 1
payload: 0
penalty: {kind: linear}
feedback: {delay: 0, erasure: 0, queue: parallel, on_erasure: nack}
