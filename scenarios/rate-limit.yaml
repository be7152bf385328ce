name: rate-limit
description: "A budget of updates under a stair penalty, met by a randomized threshold"
unit: 5ms
duration: 1400   # per policy: 7 s
channel:
  delay: {dist: markov, values: [0.5, 3.5], transitions: [[0.8, 0.2], [0.2, 0.8]]}
penalty: {kind: stair, rate: 1}
limits: {max_rate: 0.3, max_wait: 10}
policies: [constant-wait, minimum-wait, optimal]
