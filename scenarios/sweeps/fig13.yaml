# Run with: mecast sweep fig13 --out results/fig13
format: 1
title: "Fig. 13: throughput by share of cloudlets"
description: The maps and requests of Fig. 10, offered as one batch.
scenario:
  requests: {count: 100}
axes:
  topology:
    label: Network
    values: {AS1755: {name: as1755}, AS4755: {name: as4755}, AS1755 routers: {name: as1755-routers}}
  cloudlets.ratio: {label: Cloudlets per switch, values: [0.05, 0.1, 0.15, 0.2]}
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
  axes: {cloudlets.ratio: [0.1]}
