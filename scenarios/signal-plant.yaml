name: signal-plant
description: "Updates carry the position and speed of a drifting object, which the monitor predicts"
time: slotted
unit: 5ms        # one slot, and one step of the plant
duration: 2000   # per policy: 10 s
channel:
  delay: {dist: discrete, values: [1, 12], probs: [0.85, 0.15]}
penalty:
  kind: estimation-error
  a: [[1, 0.5], [0, 0.9]]
  noise: [[0.1, 0], [0, 1]]
policies: [zero-wait, optimal]
