name: signal-gaussian
description: "Updates carry samples of a Gauss-Markov signal, which the monitor estimates"
unit: 5ms
duration: 2000   # per policy: 10 s
channel:
  delay: {dist: discrete, values: [0.2, 4], probs: [0.7, 0.3]}
penalty: {kind: gauss-markov, a: 0.8}
policies: [zero-wait, optimal]
