# A real video over GÉANT, at the map's speeds and latencies: ffmpeg sends RTP from London through NAT,
# firewall and IDS to three receivers. docs/measuring-streams.md has the commands.
# `mecast run video` sends a stream of probes in its place.
format: 1
seed: 1

topology: {name: geant, figures: map}

cloudlets:
  - {switch: DE, capacity_mhz: 40000, cost_per_mb: 0.2}

requests:
  - id: video
    source: UK
    destinations: [ES, GR, FI]
    rate_mbps: 1.5
    chain: [nat, firewall, ids]
    max_delay_s: 0.05                   # for each packet
    ports: [5004, 5005, 5006, 5007]     # the picture and the sound, each as RTP and RTCP

emulation:
  # A player cannot be slowed, so there is no dilation, and the emulator's overhead shows in the delays.
  tolerance: {median_percent: 25, p95_percent: 50}
