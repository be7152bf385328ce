name: signal-bit
description: "Updates carry a bit that flips at random, which the monitor guesses"
time: slotted
unit: 5ms        # one slot
duration: 2000   # per policy: 10 s
channel:
  delay: {dist: discrete, values: [1, 9], probs: [0.7, 0.3]}
penalty: {kind: binary-markov, flip: 0.05}
policies: [zero-wait, optimal]
