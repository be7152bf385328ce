name: update-or-wait
description: "The demo: after a fast delivery, waiting beats sending at once"
unit: 5ms        # real length of one model time unit
duration: 2000   # per policy: 10 s
seed: 1
channel:
  delay: {dist: discrete, values: [0.1, 2.5], probs: [0.6, 0.4]}
penalty: {kind: linear}
policies: [zero-wait, optimal]
