name: update-or-wait
description: "The demo: after a fast delivery, waiting beats sending at once"
unit: 5ms
duration: 100
seed: 1
channel:
  delay: {dist: discrete, values: [0.1, 2.5], probs: [0.6, 0.4]}
penalty: {kind: linear}
policies: [zero-wait, optimal]
sweep:
  mode: sim
  vary: [{values: [0, 0.2, 0.4], key: ["channel.erasure"]}]
