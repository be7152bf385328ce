# Sun and Cyr, "Sampling for Data Freshness Optimization: Non-linear Age Functions",
# figure 8.
# An exponential penalty has an infinite mean over a log-normal delay, which no finite
# simulation shows, so the delay is clipped. Chosen here: the clip, sigma, and the range of alpha.
name: sun-cyr-fig8
description: "Sun and Cyr, figure 8: an exponential penalty against its rate, for log-normal delays"
time: slotted
unit: 5ms
duration: 800   # per policy and point in a real run: 4 s
channel:
  delay: {dist: lognormal, mean: 1, sigma: 1.5, max: 15}   # rounded up to whole slots
penalty: {kind: exponential, rate: 0.2}
policies: [zero-wait, optimal]
sweep:
  seeds: 5
  sim: {duration: 100000}
  vary: {label: alpha, key: penalty.rate, from: 0.025, to: 0.3, step: 0.025}
