"""The `cloudlets` of a scenario: listed, in a CSV file, or drawn."""

from collections.abc import Iterator, Mapping
from itertools import count

from controller.model import within
from harness.common.errors import InputError
from harness.scenario.checks import Unique, require_one_of, resolve, resolve_each
from harness.scenario.document import Document
from harness.scenario.forms import CloudletEntry, DrawnCloudlets
from harness.scenario.spec import CloudletSpec, FunctionSpec, InstanceSpec, TopologySpec
from harness.scenario.tables import cloudlet_table, names_table
from topologies.attributes import Capacity
from topologies.draws import Stream, rounded
from topologies.errors import Mistakes
from topologies.limits import LARGEST
from topologies.named import NETWORKS
from topologies.names import Names
from topologies.wording import Notify, counted, quoted
from vnfs import KINDS

Functions = Mapping[str, FunctionSpec]


def build_cloudlets(
    part: Document,
    topology: TopologySpec,
    functions: Functions,
    seed: int,
    notify: Notify,
    capacities: Mapping[str, Capacity],
) -> tuple[CloudletSpec, ...]:
    """The map's `capacities` place the cloudlets, unless the scenario says how many there are or where."""
    part.spell_keys(("file", "switch"))
    if names_table(part):
        part = cloudlet_table(part, functions, notify)
    if isinstance(part.data, list):
        return tuple(_listed(part, topology, functions, seed, notify))
    if not isinstance(part.data, dict | None) or "switch" in (part.data or ()):
        raise part.error("expected a list of cloudlets, a CSV file, {count: 9} or {ratio: 0.1}")
    form = part.validate(DrawnCloudlets)
    ids = _ids(set())
    if (form.count, form.ratio, form.switches) == (None, None, None) and (
        mapped := _mapped(part, form, topology, capacities, notify)
    ):
        sized = {s: form.model_copy(update={"capacity_mhz": (mhz, mhz)}) for s, mhz in mapped.items()}
        return tuple(_drawn(switch, each, functions, seed, ids) for switch, each in sized.items())
    return tuple(_drawn(switch, form, functions, seed, ids) for switch in _sites(part, form, topology, seed))


def _mapped(
    part: Document,
    form: DrawnCloudlets,
    topology: TopologySpec,
    given: Mapping[str, Capacity],
    notify: Notify,
) -> dict[str, float]:
    """The MHz of each switch that the map gives a capacity above 0."""
    sites = {s.id: given[s.id] for s in topology.switches if s.id in given and given[s.id].amount}
    if not sites:
        return {}
    largest = max((amount for amount, in_mhz in sites.values() if not in_mhz), default=None)
    most = form.capacity_mhz[1]
    placed = f"put one on each of the {counted(len(sites), 'node')} that the map gives a capacity"
    scaled = f"; those have no unit, so the largest, {largest:g}, became {most:g} MHz" if largest else ""
    notify(part.say(placed + scaled))
    return {
        s: amount if in_mhz else rounded(most * amount / (largest or 1))
        for s, (amount, in_mhz) in sites.items()
    }


def _ids(taken: set[str | None]) -> Iterator[str]:
    return (name for number in count(1) if (name := f"i{number}") not in taken)


def _sites(part: Document, form: DrawnCloudlets, topology: TopologySpec, seed: int) -> list[str]:
    require_one_of(part, form, "count", "ratio", "switches")
    switches = Names(switch.id for switch in topology.switches)
    if form.switches is not None:
        fix = "a switch has at most one cloudlet"
        return list(resolve_each(part.at("switches"), "switch", form.switches, switches, fix))
    number = form.count
    if number is None and form.ratio is None and topology.name in NETWORKS:
        number = min(len(switches), NETWORKS[topology.name].cloudlets or 0) or None
    if number is None:
        ratio = 0.1 if form.ratio is None else form.ratio
        number = max(int(ratio > 0), int(rounded(ratio * len(switches), 9) + 0.5))
    if number > len(switches):
        raise part.at("count").error(
            f"{number} cloudlets need more than the network's {len(switches)} switches"
        )
    return Stream(seed, "cloudlets").sample(list(switches), number)


def _figures(switch: str, form: DrawnCloudlets, seed: int) -> tuple[float, float]:
    """A cloudlet's drawn capacity and cost."""
    stream = Stream(seed, "cloudlet", switch)
    return stream.uniform(*form.capacity_mhz), stream.uniform(*form.cost_per_mb)


def _drawn(
    switch: str, form: DrawnCloudlets, functions: Functions, seed: int, ids: Iterator[str]
) -> CloudletSpec:
    capacity, cost = _figures(switch, form, seed)
    setup, instances, held = {}, [], 0.0
    for name, function in functions.items():
        stream = Stream(seed, "cloudlet", switch, name)
        setup[name] = min(
            LARGEST, rounded(KINDS[function.kind].defaults.setup_cost * stream.uniform(*form.setup_factor))
        )
        size = rounded(function.mhz_per_mb * stream.uniform(*form.instance_mb), 12)
        if stream.random() < form.instance_probability and held + size <= capacity:
            instances.append(InstanceSpec(id=next(ids), function=name, capacity_mhz=size))
            held += size
    return CloudletSpec(
        switch=switch, capacity_mhz=capacity, cost_per_mb=cost, setup_cost=setup, instances=tuple(instances)
    )


def _listed(
    part: Document, topology: TopologySpec, functions: Functions, seed: int, notify: Notify
) -> Iterator[CloudletSpec]:
    switches = Names(switch.id for switch in topology.switches)
    sites, names = Unique("a switch has at most one"), Unique("give each instance its own id")
    entries = []
    with Mistakes(InputError) as mistakes:
        for place in part.entries("cloudlets"):
            with mistakes.gather():
                entries.append((place, place.validate(CloudletEntry)))
        ids = _ids({instance.id for _, entry in entries for instance in entry.instances or ()})
        if partial := sum(entry.capacity_mhz is None or entry.cost_per_mb is None for _, entry in entries):
            notify(part.say(f"drew the capacity or cost that {partial} of the cloudlets left out"))
        for place, entry in entries:
            switch, setup, instances = entry.switch, {}, []
            with mistakes.gather():
                switch = resolve(place.at("switch"), "switch", entry.switch, switches)
                sites.add(switch, place.at("switch"), f"the cloudlet at {quoted(switch)}")
            priced = Unique("give each function one cost")
            for name, cost in (entry.setup_cost or {}).items():
                with mistakes.gather():
                    function = resolve(where := place.at("setup_cost", name), "function", name, functions)
                    priced.add(function, where, quoted(function))
                    setup[function] = cost
            for index, given in enumerate(entry.instances or ()):
                with mistakes.gather():
                    where, name = place.at("instances", index), given.id or next(ids)
                    function = resolve(where.at("function"), "function", given.function, functions)
                    names.add(name, where.at("id"), f"the instance id {quoted(name)}")
                    instances.append(
                        InstanceSpec(id=name, function=function, capacity_mhz=given.capacity_mhz)
                    )
            capacity, cost = _figures(switch, DrawnCloudlets(), seed)
            capacity = capacity if entry.capacity_mhz is None else entry.capacity_mhz
            if not within(held := sum(instance.capacity_mhz for instance in instances), capacity):
                excess = (
                    f"the instances hold {held:.10g} MHz, more than the {capacity:.10g} MHz of the cloudlet "
                    f"at {quoted(switch)}; raise its capacity_mhz, which includes them"
                )
                mistakes.add(place.at("instances").say(excess))
            yield CloudletSpec(
                switch=switch,
                capacity_mhz=capacity,
                cost_per_mb=cost if entry.cost_per_mb is None else entry.cost_per_mb,
                setup_cost={
                    name: KINDS[function.kind].defaults.setup_cost for name, function in functions.items()
                }
                | setup,
                instances=tuple(instances),
            )
