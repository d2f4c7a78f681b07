"""An inventory: what the controller cannot learn about a network that mecast did not build."""

import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from harness.common.errors import InputError
from harness.scenario.checks import Unique, resolve
from harness.scenario.document import Document, read_document
from harness.scenario.emulation import EmulationSpec
from harness.scenario.fields import NUMBER, Name, NonNegative, Spec, SpeedSpec
from harness.scenario.functions import build_functions
from harness.scenario.loader import choose_algorithm
from harness.scenario.requests import build_requests
from harness.scenario.spec import (
    CloudletSpec,
    InstanceSpec,
    LinkSpec,
    OptionsSpec,
    Scenario,
    SwitchSpec,
    TopologySpec,
)
from topologies.errors import Mistakes
from topologies.limits import LARGEST, MAX_NAME
from topologies.names import Names
from topologies.units import delay_at
from topologies.wording import Notify, ignore, quoted

_GIGABIT = delay_at(1000)


def _datapath_id(value: Any) -> Any:
    """Open vSwitch prints one as 16 hexadecimal digits, and some switches put colons between them."""
    digits = re.sub(r"^0x|:", "", value) if isinstance(value, str) else ""
    return int(digits, 16) if re.fullmatch(r"[0-9a-fA-F]{1,16}", digits) else value


_SwitchPort = Annotated[int, Field(ge=1, lt=0xFFFFFF00), NUMBER]
_SwitchPorts = Annotated[
    tuple[_SwitchPort, ...], BeforeValidator(lambda value: value if isinstance(value, list) else [value])
]


class _Switch(Spec):
    dpid: Annotated[int, Field(ge=0, lt=2**64), NUMBER, BeforeValidator(_datapath_id)] | None = None
    hosts: _SwitchPorts = ()


class _Figures(SpeedSpec):
    propagation_ms: NonNegative | None = None
    cost_per_mb: NonNegative | None = None


class _Link(_Figures):
    a: Name
    b: Name


class _Instance(Spec):
    id: Name | None = None
    function: Name
    switch: Name
    in_port: _SwitchPort
    out_port: _SwitchPort
    capacity_mhz: Annotated[float, Field(ge=0, le=1e9), NUMBER] = 1e6


class _File(Spec):
    switches: Any
    all_links: _Figures = _Figures()
    links: tuple[_Link, ...] = ()
    functions: Any = None
    instances: tuple[_Instance, ...] = ()
    requests: Any = None
    algorithm: str = "layered"
    options: OptionsSpec = OptionsSpec()
    allowance_ms: NonNegative | None = None
    igmp_query_s: Annotated[float, Field(ge=0.2, le=3600), NUMBER] | None = None


class Inventory(Spec):
    """A checked inventory. Its scenario has no links, since those are learned."""

    scenario: Scenario
    datapath_ids: dict[str, int]
    host_ports: dict[str, tuple[int, ...]]
    instance_ports: dict[str, tuple[int, int]]
    links: tuple[LinkSpec, ...]
    """The figures of those that are listed."""
    other_links: LinkSpec


def load_inventory(path: str | Path, *, algorithm: str | None = None, notify: Notify = ignore) -> Inventory:
    """Read an inventory file. Raises InputError."""
    document = read_document(path, notify)
    if not isinstance(document.data, dict) or "topology" in document.data:
        raise document.error("an inventory has keys such as 'switches' and 'instances', and no 'topology'")
    file, ports = document.validate(_File), Unique("a port leads to one thing only")
    datapath_ids, host_ports = _switches(document.at("switches"), ports)
    switches = Names(datapath_ids)
    # No instance can be started here. Cloudlets get no room to spare, and a new instance always needs some.
    functions = {
        name: each.model_copy(update={"instance_mhz": max(1.0, each.instance_mhz)})
        for name, each in build_functions(document.at("functions"), notify).items()
    }
    hosted: dict[str, list[InstanceSpec]] = {}
    instance_ports, links = {}, []
    usual = {"delay_ms_per_mb": _GIGABIT, "cost_per_mb": 0.1} | file.all_links.model_dump(exclude_none=True)
    ids, pairs = Unique("give each instance its own"), Unique("say everything about a link in one entry")
    with Mistakes(InputError) as mistakes:
        for index, entry in enumerate(file.instances):
            with mistakes.gather():
                part = document.at("instances", index)
                switch = resolve(part.at("switch"), "switch", entry.switch, switches)
                function = resolve(part.at("function"), "function", entry.function, functions)
                ids.add(name := entry.id or f"{function}@{switch}"[:MAX_NAME], part, f"the id {quoted(name)}")
                for key, port in ("in_port", entry.in_port), ("out_port", entry.out_port):
                    ports.add((switch, port), part.at(key), f"port {port} of {quoted(switch)}")
                instance = InstanceSpec(id=name, function=function, capacity_mhz=entry.capacity_mhz)
                hosted.setdefault(switch, []).append(instance)
                instance_ports[name] = entry.in_port, entry.out_port
        for index, link in enumerate(file.links):
            with mistakes.gather():
                part = document.at("links", index)
                a, b = (resolve(part.at(key), "switch", getattr(link, key), switches) for key in "ab")
                pairs.add(frozenset((a, b)), part, f"the link {quoted(a)}–{quoted(b)}")
                links.append(LinkSpec(**usual | link.model_dump(exclude_none=True) | {"a": a, "b": b}))
        with mistakes.gather():
            requests = build_requests(
                document.at("requests"), switches, functions, 0, notify, cloudlets=bool(hosted)
            )
        with mistakes.gather():
            chosen = choose_algorithm(document.at("algorithm"), file.algorithm, algorithm)
    scenario = Scenario(
        name=Path(path).stem,
        algorithm=chosen,
        topology=TopologySpec(switches=tuple(SwitchSpec(id=name) for name in datapath_ids), links=()),
        functions=functions,
        cloudlets=tuple(
            CloudletSpec(
                switch=switch,
                capacity_mhz=min(LARGEST, sum(each.capacity_mhz for each in instances)),
                cost_per_mb=0.0,
                setup_cost=dict.fromkeys(functions, 0.0),
                instances=tuple(instances),
            )
            for switch, instances in hosted.items()
        ),
        requests=requests,
        emulation=EmulationSpec(bytes_per_mb=1e6),
        **{key: getattr(file, key) for key in ("options", "allowance_ms", "igmp_query_s")},
    )
    return Inventory(
        scenario=scenario,
        datapath_ids=datapath_ids,
        host_ports=host_ports,
        instance_ports=instance_ports,
        links=tuple(links),
        other_links=LinkSpec(a="a", b="b", **usual),
    )


def _switches(part: Document, ports: Unique) -> tuple[dict[str, int], dict[str, tuple[int, ...]]]:
    if not isinstance(part.data, dict) or not part.data:
        raise part.error("expected switches by name, such as {s1: {hosts: [1]}, s2: {}}")
    datapath_ids, host_ports, seen = {}, {}, Unique("give each switch its own 'dpid'")
    with Mistakes(InputError) as mistakes:
        for name in part.data:
            with mistakes.gather():
                entry = part.at(name)
                if not 0 < len(name) <= MAX_NAME:
                    raise entry.error(f"a switch's name has 1 to {MAX_NAME} characters")
                if isinstance(entry.at("dpid").data, int) and len(written := entry.at("dpid").name()) != 16:
                    entry.data["dpid"] = int(written, 16 if written.startswith("0x") else 10)
                switch, digits = entry.validate(_Switch), re.search(r"\d{1,19}", name)
                if switch.dpid is None and not digits:  # Mininet takes it from the digits in the name.
                    raise entry.error(
                        "'dpid' is missing; add it, since the name has no number to take it from"
                    )
                datapath_ids[name] = dpid = (
                    int(digits[0]) if digits and switch.dpid is None else switch.dpid or 0
                )
                seen.add(dpid, entry, f"the datapath id {dpid:#x}")
                for port in switch.hosts:
                    ports.add((name, port), entry.at("hosts"), f"port {port} of {quoted(name)}")
                host_ports[name] = switch.hosts
    return datapath_ids, host_ports
