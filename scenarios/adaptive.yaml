name: adaptive
description: "A source that learns its water level, beside the optimum that knows the delays"
unit: 5ms
duration: 1600   # per policy: 8 s
seed: 1
channel:
  delay: {dist: discrete, values: [0.2, 5], probs: [0.85, 0.15]}
penalty: {kind: linear}
policies: [zero-wait, adaptive, optimal]
