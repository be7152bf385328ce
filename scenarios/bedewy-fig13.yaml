# Bedewy, Sun, Kompella and Shroff, "Sampling and Scheduling for Minimizing Age of
# Information of Multiple Sources", figure 1.13.
# The scheduler is max-age-first. Chosen here: the range of Y_max, and the grid of waits,
# which has 30 steps up to Y_max.
name: bedewy-fig13
description: "Bedewy and others, figure 1.13: three sources, age against the longest delay"
unit: 10ms
duration: 400   # per policy and point in a real run: 4 s
sources: 3
channel:
  delay: {dist: discrete, values: [0, 3], probs: [0.9, 0.1]}
penalty: {kind: linear}
limits: {max_wait: 3}
policies:
  - zero-wait
  - {kind: constant-wait, wait: 0.09}   # 0.3 times the mean delay
  - water-filling
  - {kind: optimal, wait_step: 0.1}
sweep:
  seeds: 5
  sim: {duration: 20000}
  vary:
    label: longest delay Y_max
    key: [channel.delay.values.1, limits.max_wait]
    values: [1.5, 3, 4.5, 6, 7.5, 9, 10.5, 12]
    set:
      policies.1.wait: =0.3*0.1*x
      policies.3.wait_step: =x/30
  figures: {y: penalty, label: total mean age, bound: false}
