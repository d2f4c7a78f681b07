# Sixty requests on GÉANT send together, so they queue for links and instances.
# `scheduled` holds each at its source until its way is clear. See what the paper's algorithm does here with
#   mecast compare crowded --algorithm heu-delay --algorithm scheduled --emulate
format: 1
seed: 1

topology: geant
cloudlets: {count: 9}
requests: {count: 60}
algorithm: scheduled

emulation:
  mode: concurrent            # all requests arrive at the same moment
  # The run fails if measured delays are further than this from the prediction with queueing,
  # or if a request misses a bound that it was promised.
  tolerance: {queued_median_percent: 1, broken_promises: 0}
