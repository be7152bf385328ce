name: lognormal-delay
description: "Long-tailed delays that are correlated in time, as on a mobile link"
unit: 5ms
duration: 1400   # per policy: 7 s
channel:
  delay: {dist: lognormal, mean: 1, sigma: 1, ar: 0.5}
limits: {max_wait: 10}
policies: [zero-wait, water-filling, optimal]
