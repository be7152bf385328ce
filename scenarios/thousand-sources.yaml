name: thousand-sources
description: "1,000 sources in four processes: max-age-first halves the age of a random choice"
unit: 1ms
duration: 15000  # per policy: 15 s
sources: 1000
processes: 4
channel:
  delay: {dist: uniform, min: 0.25, max: 0.75}
policies:
  - {kind: zero-wait, label: maf}
  - {kind: zero-wait, scheduler: random, label: random}
