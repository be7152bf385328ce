name: three-sources
description: "Three sources in three processes: max-age-first, and what waiting adds"
unit: 10ms
duration: 700    # per policy: 7 s
sources: 3
processes: 3
channel:
  delay: {dist: discrete, values: [0.2, 6], probs: [0.9, 0.1]}
limits: {max_wait: 3}
policies:
  - {kind: zero-wait, scheduler: random, label: random}
  - zero-wait
  - water-filling
  - {kind: optimal, wait_step: 0.1}
