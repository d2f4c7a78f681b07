# Run with: mecast sweep fig14 --out results/fig14
format: 1
title: "Fig. 14: throughput by number of requests"
description: One batch on a GT-ITM random network of 100 switches. A larger batch includes the smaller ones.
scenario:
  topology: {generator: random, switches: 100}
axes:
  requests.count: {label: Requests, values: [50, 100, 150, 200, 250, 300]}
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
  axes: {requests.count: [50, 100, 300]}
