"""The names in a scenario's node and member events."""

from harness.common.errors import InputError
from harness.scenario.checks import resolve
from harness.scenario.document import Document
from harness.scenario.spec import Scenario
from topologies.errors import Mistakes
from topologies.names import Names
from topologies.wording import quoted


def check_events(document: Document, scenario: Scenario) -> Scenario:
    """The scenario, with these names spelled as its other parts do."""
    if not (scenario.node_events or scenario.member_events):
        return scenario
    switches = Names(switch.id for switch in scenario.topology.switches)
    cloudlets = Names(cloudlet.switch for cloudlet in scenario.cloudlets)
    requests = {request.id: request for request in scenario.requests}
    ids, nodes, members = Names(requests), [], []
    with Mistakes(InputError) as mistakes:
        for index, node in enumerate(scenario.node_events or ()):
            with mistakes.gather():
                key, known = ("switch", switches) if node.switch else ("cloudlet", cloudlets)
                name = resolve(document.at("node_events", index, key), key, getattr(node, key), known)
                nodes.append(node.model_copy(update={key: name}))
        for index, member in enumerate(scenario.member_events or ()):
            with mistakes.gather():
                part, key = document.at("member_events", index), "join" if member.join else "leave"
                request = requests[resolve(part.at("request"), "request", member.request, ids)]
                if member.at_s < request.arrival_s:
                    raise part.at("at_s").error(
                        f"request {quoted(request.id)} arrives at {request.arrival_s:g} s; give a later time"
                    )
                switch = resolve(part.at(key), "switch", member.switch, switches)
                members.append(member.model_copy(update={"request": request.id, key: switch}))
    return scenario.model_copy(
        update={"node_events": tuple(nodes) or None, "member_events": tuple(members) or None}
    )
