"""Read-only views of a running testbed."""

from dataclasses import asdict

from harness.testbed.build import Parts
from harness.testbed.engine import Engine, NotFoundError
from harness.testbed.schema import Node, Status, SwitchTables, TunnelResult
from topologies.wording import nearest


def status(engine: Engine) -> Status:
    parts, network = engine.parts, engine.parts.network
    scenario = network.blueprint.scenario
    with engine.lock:
        failure = network.watchdog.failure()
        down = set() if failure else parts.controller.call("fleet", "links_down")
        return Status(
            scenario=scenario.name,
            algorithm=scenario.algorithm,
            failure=failure,
            backends=parts.backends,
            versions=parts.versions,
            bytes_per_mb=network.blueprint.scale.bytes_per_mb,
            build_s=parts.build_s,
            hosts=_hosts(parts),
            requests=tuple(active.record for active in engine.active.values()),
            dropped=tuple(engine.dropped),
            instances=() if failure else tuple(engine.instances()),
            links_down=tuple((k.a, k.b) for k in scenario.topology.links if frozenset((k.a, k.b)) in down),
            tunnels=tuple(TunnelResult(**asdict(tunnel)) for tunnel in network.tunnels),
            warnings=(
                *(
                    f"request {each} crosses a failed link, and delivers nothing there"
                    for each in engine.crossing(down)
                ),
                *filter(None, [parts.backlog.warning()]),
            ),
        )


def switch_tables(engine: Engine, switch: str) -> SwitchTables:
    network = engine.parts.network
    if switch not in network.bridges:
        raise _unknown("switch", switch, list(network.bridges))
    bridge, rack = network.bridges[switch], network.rack_of[switch]
    with engine.working():
        leads = {
            number: network.ports[plug.name] for number, plug in bridge.intfs.items() if plug.name != "lo"
        }
        return SwitchTables(
            bridge=bridge.name,
            flows=tuple(rack.dump(bridge.name, "flows")),
            groups=tuple(rack.dump(bridge.name, "groups")),
            ports={number: f"{port.kind} {port.peer}".strip() for number, port in leads.items()},
        )


def node(engine: Engine, name: str) -> Node:
    """A switch's name gives its host, and an instance's id its namespace; other nodes need their prefix."""
    parts, network = engine.parts, engine.parts.network
    with engine.lock:
        instances = {
            instance_id: Node(name=each.namespace.name, pid=each.namespace.pid, address=each.address)
            for instance_id, each in parts.instances.items()
        }
    nodes = {f"instance:{instance_id}": each for instance_id, each in instances.items()}
    for switch, bridge in network.bridges.items():
        environment = tuple(network.rack_of[switch].environment)
        nodes[f"switch:{switch}"] = Node(name=bridge.name, pid=bridge.namespace.pid, environment=environment)
    if network.underlay:
        for prefix, group in (
            ("underlay", network.underlay.switches),
            ("machine", network.underlay.machines),
        ):
            nodes |= {
                f"{prefix}:{number}": Node(name=each.name, pid=each.pid) for number, each in group.items()
            }
    nodes |= instances | _hosts(parts)
    if name not in nodes:
        raise _unknown("node", name, list(nodes))
    return nodes[name]


def _hosts(parts: Parts) -> dict[str, Node]:
    network = parts.network
    return {
        s: Node(name=host.name, pid=host.pid, address=network.address(s)) for s, host in network.hosts.items()
    }


def _unknown(what: str, name: str, known: list[str]) -> NotFoundError:
    hint = f"; did you mean {meant}?" if (meant := nearest(name, known)) else ""
    return NotFoundError(f"there is no {what} called {name}{hint}")
