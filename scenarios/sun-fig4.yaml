# Sun, Uysal-Biyikoglu, Yates, Koksal and Shroff, "Update or Wait", figure 4.
# Chosen here: the range of T_min.
name: sun-fig4
description: "Sun and others, figure 4: age against the least interval, for delays of 0 or 2"
unit: 5ms
duration: 800   # per policy and point in a real run: 4 s
channel:
  delay: {dist: discrete, values: [0, 2], probs: [0.5, 0.5]}
limits: {max_wait: 10, max_rate: 0.8}
policies: [constant-wait, minimum-wait, optimal]
sweep:
  seeds: 5
  sim: {duration: 100000}
  vary:
    label: T_min
    time: true
    from: 1
    to: 2.5
    step: 0.1
    set: {limits.max_rate: =1/x}
