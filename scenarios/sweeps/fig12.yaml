# Run with: mecast sweep fig12 --out results/fig12
format: 1
title: "Fig. 12: throughput by network size"
description: >-
  The networks and requests of Fig. 9, offered as one batch. Throughput counts all admitted traffic, as in
  Eq. (7); here the baselines admit late requests, so on-time throughput stands beside it.
scenario:
  topology: {generator: random}
  requests: {count: 100}
axes:
  topology.switches: {label: Switches, values: [50, 100, 150, 200, 250]}
algorithms: [heu-multireq, consolidated, nodelay, existing-first, new-first, low-cost]
seeds: [15001, 15002, 15003, 15004, 15005, 15006, 15007, 15008, 15009, 15010]
metrics:
  - throughput_mb
  - on_time_throughput_mb
  - admitted
  - total_cost
  - mean_cost
  - relative_cost_percent
  - mean_delay_s
  - relative_delay_percent
  - cpu_s
quick:
  seeds: 2
  axes: {topology.switches: [50, 200]}
