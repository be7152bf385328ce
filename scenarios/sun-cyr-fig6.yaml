# Sun and Cyr, "Sampling for Data Freshness Optimization: Non-linear Age Functions",
# figure 6.
# Chosen here: the two delays, max_rate, the range of a, and uniform's period. At the
# period of 11 slots that max_rate allows, its queue would be unstable.
name: sun-cyr-fig6
description: "Sun and Cyr, figure 6: information about a Gauss-Markov signal against its coefficient"
time: slotted
unit: 5ms
duration: 800   # per policy and point in a real run: 4 s
channel:
  delay: {dist: discrete, values: [1, 21], probs: [0.5, 0.5]}
penalty: {kind: gauss-markov, a: 0.9}
limits: {max_rate: 0.095}
policies: [{kind: uniform, period: 16}, zero-wait, optimal]
sweep:
  seeds: 5
  sim: {duration: 100000}
  vary: {label: coefficient a, key: penalty.a, values: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.925, 0.95]}
  figures: {y: utility, label: mutual information}
