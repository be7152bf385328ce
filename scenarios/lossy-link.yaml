name: lossy-link
description: "Erasures and delayed feedback: resend at once after a NACK, wait after an ACK"
unit: 5ms
duration: 2000   # per policy: 10 s
channel:
  delay: {dist: discrete, values: [0.2, 6], probs: [0.9, 0.1]}
  erasure: 0.2
feedback:
  delay: {dist: discrete, values: [0.1, 1], probs: [0.8, 0.2]}
policies: [zero-wait, optimal]
