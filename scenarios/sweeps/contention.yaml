# Run with: mecast sweep contention --out results/contention
format: 1
title: "Contention: on-time throughput when the requests send together"
description: >-
  One batch on a Waxman network of 100 switches. A larger batch includes the smaller ones. Alone, each request has
  the network to itself, as in Eq. (4). Together, all admitted requests send and queue for links and instances;
  those delays are simulated, not measured.
scenario:
  topology: {generator: waxman, switches: 100}
axes:
  requests.count: {label: Requests offered, values: [25, 50, 100, 150]}
algorithms: [scheduled, layered-batch, heu-delay, heu-multireq, consolidated]
seeds: [8001, 8002, 8003, 8004, 8005]   # no algorithm was developed on these
metrics: [together_throughput_mb, on_time_throughput_mb, late_together_percent]
quick:
  seeds: [8001, 8002]
  axes: {requests.count: [25, 100]}
