name: nonlinear-penalty
description: "When staleness costs exponentially more, waiting gains more"
unit: 5ms
duration: 1400   # per policy: 7 s
channel:
  delay: {dist: discrete, values: [0.2, 4], probs: [0.85, 0.15]}
penalty: {kind: exponential, rate: 0.4}
policies: [zero-wait, constant-wait, optimal]
