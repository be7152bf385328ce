name: transports
description: "One sensor at 100 updates a second on a link that loses 5%: what UDP, TCP, QUIC and MQTT cost in freshness"
unit: 1ms
duration: 7s   # per policy
channel: {delay: 25ms, erasure: 5%, queue: parallel}
feedback: {delay: 25ms, erasure: 5%}
policies:
  - {kind: uniform, period: 10ms, label: udp}
  - {kind: uniform, period: 10ms, label: quic-datagram, transport: quic-datagram}
  - {kind: uniform, period: 10ms, label: quic-stream, transport: quic-stream}
  - {kind: uniform, period: 10ms, label: tcp, transport: tcp}
  - {kind: uniform, period: 10ms, label: tcp with nagle, transport: {kind: tcp, nagle: true}}
  - {kind: uniform, period: 10ms, label: mqtt qos 0, transport: mqtt}
  - {kind: uniform, period: 10ms, label: mqtt qos 2, transport: {kind: mqtt, qos: 2}}
