nodes: [{id: g, gateway: true}]
links: [[g, a]]
demands:
  - {from: any-gateway, to: a, rate: 40}
  - {from: g, to: any-gateway, rate: 64 kbit/s, max_latency: 20 ms}
