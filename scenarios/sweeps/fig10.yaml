# The maps are downloaded on first use. Run with: mecast sweep fig10 --out results/fig10
format: 1
title: "Fig. 10: cost, delay and running time by share of cloudlets"
description: >-
  100 requests, admitted one by one, on the Rocketfuel maps of AS1755 (87 nodes) and AS4755 (121). The paper does
  not say which map of AS1755 it used, so the one of 172 routers is here too.
scenario:
  requests: {count: 100}
axes:                         # one figure for each map; the last axis runs across
  topology:
    label: Network
    values: {AS1755: {name: as1755}, AS4755: {name: as4755}, AS1755 routers: {name: as1755-routers}}
  cloudlets.ratio: {label: Cloudlets per switch, values: [0.05, 0.1, 0.15, 0.2]}
algorithms: [heu-delay, appro-nodelay, consolidated, nodelay, existing-first, new-first, low-cost]
seeds: [15001, 15002, 15003, 15004, 15005, 15006, 15007, 15008, 15009, 15010]
metrics: [mean_cost, mean_delay_s, cpu_s, relative_cost_percent, relative_delay_percent, on_time]
quick:
  seeds: 2
  axes: {cloudlets.ratio: [0.05, 0.1, 0.2]}
