name: markov-delay
description: "A link with fast and slow spells: the last delay says how long to wait"
unit: 5ms
duration: 1400   # per policy: 7 s
channel:
  delay:
    dist: markov
    values: [0.2, 2.5]
    transitions: [[0.85, 0.15], [0.3, 0.7]]   # a row for each state
policies: [zero-wait, constant-wait, optimal]
