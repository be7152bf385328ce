# Sun, Uysal-Biyikoglu, Yates, Koksal and Shroff, "Update or Wait", figure 6.
# The chain keeps its state with probability (1 + correlation) / 2. At 1 it is not ergodic.
name: sun-fig6
description: "Sun and others, figure 6: age against the correlation of delays of 0 or 2"
unit: 5ms
duration: 800   # per policy and point in a real run: 4 s
channel:
  delay: {dist: markov, values: [0, 2], transitions: [[0.7, 0.3], [0.3, 0.7]]}
limits: {max_wait: 10}
policies: [zero-wait, optimal]
sweep:
  seeds: 5
  sim: {duration: 100000}
  vary:
    label: correlation
    from: -1
    to: 0.9
    step: 0.1
    set:
      channel.delay.transitions: [[=(1+x)/2, =(1-x)/2], [=(1-x)/2, =(1+x)/2]]
