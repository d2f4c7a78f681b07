# Ten streams of 1 Mbit/s on GÉANT, at the map's speeds and latencies. They all send at once, a byte for a byte.
# Run it with `mecast run streams`; docs/measuring-streams.md explains the results.
format: 1
seed: 1

topology: {name: geant, figures: map}
cloudlets: {count: 9}
requests:
  count: 10
  rate_mbps: 1
  max_delay_s: [0.05, 0.15]   # for each packet

emulation:
  # A hop costs the emulator some 0.2 ms, near a tenth of a real link's latency. In slower time that counts less.
  dilation: 20
  stream_s: 0.25              # 26 packets of each stream, in 5 s of real time
  tolerance: {median_percent: 2, p95_percent: 5}
