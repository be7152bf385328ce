name: three-sources
description: "Three sources in three processes: max-age-first, and what waiting adds"
unit: 10ms
duration: 1000   # per policy: 10 s
sources: 3
processes: 3
channel:
  delay: {dist: discrete, values: [0.1, 3], probs: [0.85, 0.15]}
limits: {max_wait: 3}
policies:
  - {kind: zero-wait, scheduler: random, label: random}
  - zero-wait
  - {kind: optimal, wait_step: 0.1}
