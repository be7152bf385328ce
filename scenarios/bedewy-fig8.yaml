# Bedewy, Sun, Kompella and Shroff, "Sampling and Scheduling for Minimizing Age of
# Information of Multiple Sources", figure 1.8.
# The scheduler is max-age-first unless it is named. Chosen here: the grid of waits.
name: bedewy-fig8
description: "Bedewy and others, figure 1.8: three sources, exponential penalty against the chance of no delay"
unit: 10ms
duration: 400   # per policy and point in a real run: 4 s
sources: 3
channel:
  delay: {dist: discrete, values: [0, 3], probs: [0.9, 0.1]}
penalty: {kind: exponential, rate: 0.1}
limits: {max_wait: 3}
policies:
  - zero-wait
  - {kind: constant-wait, wait: 0.09}   # 0.3 times the mean delay
  - threshold
  - {kind: optimal, wait_step: 0.1}
  - {kind: zero-wait, scheduler: random, label: "zero-wait, random scheduler"}
sweep:
  seeds: 5
  sim: {duration: 10000}
  vary:
    label: probability p of no delay
    values: [0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.99]
    set:
      channel.delay.probs: [=x, =1-x]
      policies.1.wait: =0.3*3*(1-x)
  figures: {y: penalty, label: total mean penalty, bound: false}
