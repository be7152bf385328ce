# Sun, Uysal-Biyikoglu, Yates, Koksal and Shroff, "Update or Wait", figure 5.
# Chosen here: sigma, and the range of T_min.
name: sun-fig5
description: "Sun and others, figure 5: age against the least interval, for log-normal delays"
unit: 5ms
duration: 800   # per policy and point in a real run: 4 s
channel:
  delay: {dist: lognormal, mean: 1, sigma: 1}
limits: {max_wait: 10, max_rate: 0.8}
policies: [constant-wait, minimum-wait, optimal]
sweep:
  seeds: 5
  sim: {duration: 200000}
  vary:
    label: T_min
    time: true
    from: 1
    to: 3
    step: 0.125
    set: {limits.max_rate: =1/x}
