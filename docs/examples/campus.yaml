switches:
  s1: {hosts: 1}
  s2: {hosts: 1}
  s3: {hosts: 1}
  s4: {hosts: 1}
all_links: {bandwidth_mbps: 100, propagation_ms: 1}
instances:
  - {function: firewall, switch: s2, in_port: 8, out_port: 9}
requests:
  - {id: talk, source: s1, chain: firewall, rate_mbps: 1, max_delay_s: 0.05, group: 239.5.0.1, open: true}
