format: 1
title: Cost by size
description: Two sizes, two seeds, and the optimum beside the paper's algorithm.
scenario:
  topology: {generator: waxman, mean_degree: 3}
  cloudlets: {ratio: 0.25}
  requests: {count: 3, destinations: [2, 3], chain_length: 2}
axes:
  topology.switches: {label: Switches, values: [8, 12]}
algorithms: [heu-delay]
reference: exact
seeds: [3, 7]
metrics: [common_cost, gap_percent]
emulate: false
quick: {seeds: 1, axes: {topology.switches: [8]}}
