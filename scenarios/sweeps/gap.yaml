# Run with: mecast sweep gap --out results/gap
format: 1
title: "Gap: each algorithm's cost above the optimum"
description: >-
  Every request is planned alone on the untouched network, so all algorithms solve the same problem as
  exact. With drawn bounds, a gap counts only plans that are on time, and must be read beside the share served.
scenario:
  topology: {generator: random}
  requests: {count: 10}
  options: {time_limit_s: 10}   # per request; where exact runs out of time, its lower bound stands in
axes:
  requests.max_delay_s: {label: Delay bounds, values: {none: null, drawn: [0.05, 5]}}
  topology.switches: {label: Switches, values: [40, 70, 100]}
algorithms:
  - heu-delay
  - appro-nodelay
  - heu-multireq
  - consolidated
  - nodelay
  - existing-first
  - new-first
  - low-cost
  - layered
  - layered-batch
reference: exact
seeds: [15001, 15002, 15003, 15004, 15005, 15006, 15007, 15008, 15009, 15010]
metrics: [gap_percent, served_percent, cpu_s]
quick:
  seeds: 2
  axes: {topology.switches: [40]}
