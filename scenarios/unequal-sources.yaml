name: unequal-sources
description: "Sources that differ in weight, penalty and erasures, under four schedulers"
unit: 5ms
duration: 1400   # per policy: 7 s
sources:
  - {weight: 20}  # urgent
  - {weight: 0.3, penalty: {kind: power, exponent: 2}}  # must not be left for long
  - {count: 2, erasure: 0.5}  # behind a poor link
  - {count: 2, weight: 0.2}  # can wait
channel:
  delay: {dist: uniform, min: 0.5, max: 1.5}
policies:
  - {kind: zero-wait, scheduler: maf, label: maf}
  - {kind: zero-wait, scheduler: round-robin, label: round-robin}
  - {kind: zero-wait, scheduler: max-weight, label: max-weight}
  - {kind: zero-wait, scheduler: whittle, label: whittle}
