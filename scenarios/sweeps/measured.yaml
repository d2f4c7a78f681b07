# Builds real networks, so it needs root or sudo. Run with: mecast sweep measured --out results/measured
format: 1
title: "Measured: delay on the wire against the model"
description: >-
  Five requests of 100 to 200 MB on GÉANT, emulated with a time dilation of 3. The model gives a request the
  network to itself and has each hop receive all its data before forwarding any, which is how a probe travels.
  Concurrent requests queue behind each other. A stream is pipelined, and its error is taken against the
  pipelined prediction.
scenario:
  topology: geant
  requests: {count: 5, size_mb: [100, 200]}   # smaller streams would need much more dilation
  emulation: {probes: 1, dilation: 3}
axes:
  emulation.mode: {label: Traffic mode, values: [probe, concurrent, stream]}
algorithms: [heu-delay]
seeds: [15001, 15002, 15003, 15004, 15005, 15006, 15007, 15008, 15009, 15010]
emulate: true
metrics: [measured_delay_s, measured_over_model, median_error_percent]
quick:
  seeds: 1
  axes: {emulation.mode: [probe]}
