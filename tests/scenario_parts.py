"""Short ways to write a scenario in a test."""

from harness.scenario import build_scenario


def scenario_data(links, *requests, cloudlets="", **rest):
    """`links` is like "s-a a-t:2", with delays in ms/MB (default 1); `cloudlets` lists switches."""
    parsed = [
        (*ends.split("-"), float(delay or 1)) for ends, _, delay in (k.partition(":") for k in links.split())
    ]
    if isinstance(cloudlets, str):
        cloudlets = [
            {"switch": switch, "capacity_mhz": 1e6, "cost_per_mb": 0.2} for switch in cloudlets.split()
        ]
    return {
        "topology": {
            "links": [{"a": a, "b": b, "delay_ms_per_mb": d, "cost_per_mb": 0.1} for a, b, d in parsed]
        },
        "cloudlets": cloudlets,
        "requests": list(requests),
        **rest,
    }


def scenario(*arguments, **rest):
    return build_scenario(scenario_data(*arguments, **rest))


def request(name, source, destinations, chain="", size_mb=100, **rest):
    """`destinations` and `chain` are names with spaces between them."""
    ends = {"source": source, "destinations": destinations.split()}
    return {"id": name, **ends, "size_mb": size_mb, "chain": chain.split(), **rest}


def by_destination(record):
    return {delivery.destination: delivery for delivery in record.deliveries}


def link(a, b, bandwidth_mbps, propagation_ms, **rest):
    figures = {"bandwidth_mbps": bandwidth_mbps, "propagation_ms": propagation_ms, "cost_per_mb": 0.1}
    return {"a": a, "b": b, **figures, **rest}


def stream(name, source, destinations, rate_mbps, chain="", **rest):
    ends = {"source": source, "destinations": destinations.split()}
    return {"id": name, **ends, "rate_mbps": rate_mbps, "chain": chain.split(), **rest}
