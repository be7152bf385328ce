name: rate-limit
description: "A budget of updates under a stair penalty, met by a randomized threshold"
unit: 5ms
duration: 1000   # per policy: 5 s
channel:
  delay: {dist: discrete, values: [0.2, 2.5], probs: [0.5, 0.5]}
penalty: {kind: stair, rate: 1}
limits: {max_rate: 0.4, max_wait: 10}
policies: [uniform, constant-wait, minimum-wait, optimal]
