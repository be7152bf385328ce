# Sun and Cyr, "Sampling for Data Freshness Optimization: Non-linear Age Functions",
# figure 7.
# Chosen here: the two delays, a, and the range of max_rate. The mean delay is 11 slots,
# so zero-wait breaks a limit below 1/11, and uniform is unstable above it.
name: sun-cyr-fig7
description: "Sun and Cyr, figure 7: information about a Gauss-Markov signal against the rate limit"
time: slotted
unit: 5ms
duration: 800   # per policy and point in a real run: 4 s
channel:
  delay: {dist: discrete, values: [1, 21], probs: [0.5, 0.5]}
penalty: {kind: gauss-markov, a: 0.9}
limits: {max_rate: 0.095}
policies: [uniform, zero-wait, optimal]
sweep:
  seeds: 5
  sim: {duration: 25000}
  vary: {label: rate limit, key: limits.max_rate, from: 0.01, to: 0.14, step: 0.01}
  figures: {y: utility, label: mutual information}
