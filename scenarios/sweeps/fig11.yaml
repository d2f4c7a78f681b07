# Run with: mecast sweep fig11 --out results/fig11
format: 1
title: "Fig. 11: cost and delay by the largest delay bound"
description: >-
  100 requests on AS1755, each with a bound drawn between 0.05 s and the largest bound. Algorithms that
  ignore delay make the same plans at every point.
scenario:
  topology: {name: as1755}
  requests: {count: 100, max_delay_s: [0.05, 5]}
axes:                         # .1 is the upper end of the range above
  requests.max_delay_s.1: {label: Largest delay bound (s), values: [0.8, 1.0, 1.2, 1.4, 1.6, 1.8]}
algorithms: [heu-delay, appro-nodelay, consolidated, nodelay, existing-first, new-first, low-cost]
seeds: [15001, 15002, 15003, 15004, 15005, 15006, 15007, 15008, 15009, 15010]
metrics: [mean_cost, mean_delay_s, cpu_s, relative_cost_percent, relative_delay_percent, on_time]
quick:
  seeds: 2
  axes: {requests.max_delay_s.1: [0.8, 1.8]}
