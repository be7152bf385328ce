name: transports-rate
description: "Mean age against the sending rate through a 200 kbit/s bottleneck, for each transport; sweep it with --mode run"
unit: 1ms
duration: 10s   # per policy and point
channel: {delay: 25ms, queue: parallel, rate: 200kbit, buffer: 50}
feedback: {delay: 25ms}
policies:
  - {kind: uniform, period: 10, label: udp}
  - {kind: uniform, period: 10, label: quic-datagram, transport: quic-datagram}
  - {kind: uniform, period: 10, label: tcp, transport: tcp}
  - {kind: uniform, period: 10, label: mqtt qos 1, transport: {kind: mqtt, qos: 1}}
sweep:
  vary:
    - label: updates a second
      values: [20, 50, 100, 150, 200, 250]
      set: {policies.0.period: =1000/x, policies.1.period: =1000/x, policies.2.period: =1000/x, policies.3.period: =1000/x}
  figures: {y: age}
