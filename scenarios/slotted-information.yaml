name: slotted-information
description: "Slotted time: keep the most bits of information about a signal, as in Sun and Cyr"
time: slotted
unit: 5ms        # one slot
duration: 1400   # per policy: 7 s
channel:
  delay: {dist: discrete, values: [1, 21], probs: [0.5, 0.5]}
penalty: {kind: gauss-markov, a: 0.9}
limits: {max_rate: 0.095}
policies: [{kind: uniform, period: 22}, zero-wait, optimal]
