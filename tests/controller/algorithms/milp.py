"""The least Eq. (6) cost of a scenario's first request. It shares no code with the model or the algorithms.

A unit of flow runs to each destination over pairs of a switch and a stage, on the arcs that are bought.
"""

import math

from scipy.optimize import LinearConstraint, milp
from scipy.sparse import dok_array


def arcs_of(scenario, request):
    """Each is (tail, head, cost, delay in seconds, MHz taken from the cloudlet)."""
    size = request.size_mb
    for stage in range(len(request.chain) + 1):
        for link in scenario.topology.links:
            for a, b in (link.a, link.b), (link.b, link.a):
                yield (a, stage), (b, stage), size * link.cost_per_mb, size * link.delay_ms_per_mb / 1000, 0
    for stage, name in enumerate(request.chain):
        function = scenario.functions[name]
        need, delay = size * function.mhz_per_mb, size * function.delay_ms_per_mb / 1000
        for cloudlet in scenario.cloudlets:
            ends, cost = ((cloudlet.switch, stage), (cloudlet.switch, stage + 1)), size * cloudlet.cost_per_mb
            if any(each.function == name and each.capacity_mhz >= need for each in cloudlet.instances):
                yield *ends, cost, delay, 0
            else:
                yield *ends, cost + cloudlet.setup_cost[name], delay, max(need, function.instance_mhz)


def optimum(scenario, max_delay_s):
    """Infinite if there is no plan."""
    request = scenario.requests[0]
    arcs = list(arcs_of(scenario, request))
    count, rows, limits = len(arcs), {}, {}

    def term(row, column, factor, low, high):
        rows.setdefault(row, {})[column] = factor
        limits[row] = low, high

    free = {c.switch: c.capacity_mhz - sum(i.capacity_mhz for i in c.instances) for c in scenario.cloudlets}
    for bought, (tail, head, _, delay, mhz) in enumerate(arcs):
        term(("fed once", head), bought, 1, 0, 1)
        if mhz:
            term(("room", head[0]), bought, mhz, 0, free[head[0]])
        for number, destination in enumerate(request.destinations, 1):
            flow = number * count + bought
            for state, sign in (tail, -1), (head, 1):
                gain = (state == (destination, len(request.chain))) - (state == (request.source, 0))
                term(("conserved", number, state), flow, sign, gain, gain)
            term(("paid", flow), flow, 1, -1, 0)
            term(("paid", flow), bought, -1, -1, 0)
            term(("on time", number), flow, delay, 0, math.inf if max_delay_s is None else max_delay_s)
    flows = [0] * count * len(request.destinations)
    matrix = dok_array((len(rows), count + len(flows)))
    for index, row in enumerate(rows.values()):
        for column, factor in row.items():
            matrix[index, column] = factor
    answer = milp(
        [arc[2] for arc in arcs] + flows,
        constraints=LinearConstraint(matrix.tocsr(), *zip(*limits.values(), strict=True)),
        integrality=[1] * count + flows,
        bounds=(0, 1),
        options={"mip_rel_gap": 0},
    )
    assert answer.status in (0, 2), answer.message
    return answer.fun if answer.success else math.inf
