name: own-policy
description: "Water-filling in Python beside the built-in one"
unit: 5ms
duration: 1000
channel:
  delay: {dist: discrete, values: [0.1, 2.5], probs: [0.6, 0.4]}
policies:
  - zero-wait
  - {kind: water-filling, level: 1}
  - {kind: exec, command: python3 water_filling.py 1, label: python}
