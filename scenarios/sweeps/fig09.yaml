# Run with: mecast sweep fig09 --out results/fig09
format: 1
title: "Fig. 9: cost, delay and running time by network size"
description: >-
  100 requests, admitted one by one, on GT-ITM random networks with cloudlets at a tenth of the switches.
scenario:                     # any scenario; what it leaves out takes the paper's defaults
  topology: {generator: random}
  requests: {count: 100}
axes:                         # keys of the scenario, with dots between the levels
  topology.switches: {label: Switches, values: [50, 100, 150, 200, 250]}
algorithms: [heu-delay, appro-nodelay, consolidated, nodelay, existing-first, new-first, low-cost, layered]
# Each seed draws a network and its requests. Nothing was developed on these; --quick uses 1 and 2.
seeds: [15001, 15002, 15003, 15004, 15005, 15006, 15007, 15008, 15009, 15010]
metrics: [mean_cost, mean_delay_s, cpu_s, relative_cost_percent, relative_delay_percent, on_time]
quick:                        # what --quick uses instead
  seeds: 2
  axes: {topology.switches: [50, 200]}
