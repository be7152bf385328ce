# Sun, Uysal-Biyikoglu, Yates, Koksal and Shroff, "Update or Wait", figure 8.
# The paper's correlation, (exp(0.5) - 1) / (e - 1), is taken to mean ar = 0.5; it is the
# delays' correlation only at sigma = 1. Chosen here: the range of sigma.
name: sun-fig8
description: "Sun and others, figure 8: age against the spread of correlated log-normal delays"
unit: 5ms
duration: 800   # per policy and point in a real run: 4 s
channel:
  delay: {dist: lognormal, mean: 1, sigma: 1, ar: 0.5}
limits: {max_wait: 10}
policies: [zero-wait, optimal]
sweep:
  seeds: 5
  sim: {duration: 300000}
  vary: {label: sigma, key: channel.delay.sigma, from: 0, to: 1.5, step: 0.125}
