"""Drawn scenarios whose requests all arrive at once, and so get in each other's way."""

from collections.abc import Iterator

from harness.scenario import Scenario, build_scenario

SEEDS = range(7001, 7006)
"""For published figures only. `scheduled` was developed on seeds 0 to 19."""

NETWORKS = {
    "waxman-100": {
        "topology": {"generator": "waxman", "switches": 100},
        "cloudlets": {"ratio": 0.1},
        "requests": {"count": 100},
    },
    "geant": {"topology": "geant", "cloudlets": {"count": 9}, "requests": {"count": 60}},
}


def crowd(network: str, seed: int, **keys: object) -> Scenario:
    """One case. `keys` are further keys of the scenario, such as `algorithm` or `emulation`."""
    return build_scenario({"name": f"{network}, seed {seed}", "seed": seed, **NETWORKS[network], **keys})


def crowds(**keys: object) -> Iterator[Scenario]:
    """The ten published cases."""
    return (crowd(network, seed, **keys) for network in NETWORKS for seed in SEEDS)
