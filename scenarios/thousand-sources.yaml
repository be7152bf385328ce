name: thousand-sources
description: "1,000 sources in four processes under max-age-first, beside the lower bound"
unit: 5ms
duration: 6000   # 30 s: six rounds of the sources
sources: 1000
processes: 4
channel:
  delay: {dist: uniform, min: 0.5, max: 1.5}
policies: [zero-wait]
