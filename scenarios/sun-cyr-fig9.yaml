# Sun and Cyr, "Sampling for Data Freshness Optimization: Non-linear Age Functions",
# figure 9.
# An exponential penalty has an infinite mean over a log-normal delay, which no finite
# simulation shows, so the delay is clipped. Chosen here: the clip, alpha, and the range of sigma.
name: sun-cyr-fig9
description: "Sun and Cyr, figure 9: an exponential penalty against the spread of log-normal delays"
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
  vary: {label: sigma, key: channel.delay.sigma, from: 0, to: 1.5, step: 0.125}
