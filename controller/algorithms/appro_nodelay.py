"""Algorithm 2, Appro_NoDelay: the cheapest tree in the auxiliary graph, whatever its delay."""

import numpy as np

from controller.algorithms.auxiliary import AuxiliaryGraph
from controller.algorithms.charikar import charikar
from controller.algorithms.interface import Algorithm
from controller.algorithms.residual import Residual, on_residual
from controller.algorithms.trees import prune
from controller.model import Plan, Rejection, within


def appro_nodelay(residual: Residual) -> Plan | Rejection:
    """Within i(i-1)·|D|^(1/i) of the optimum over the cloudlets that can hold the whole chain (Theorem 1).

    The bound is lost where the tree overfills a cloudlet and has to be repaired.
    """
    return keep_roomy_cloudlets(residual) or cheapest_tree(residual)


def keep_roomy_cloudlets(residual: Residual) -> Rejection | None:
    """Section 4.2: drop each cloudlet with less than the whole chain needs. What instances spare counts."""
    ledger, request = residual.ledger, residual.request
    need = sum(ledger.need_mhz(function, request.size_mb) for function in request.chain)
    available = {switch: ledger.available_mhz(switch) for switch in residual.cloudlets}
    residual.cloudlets = [switch for switch, mhz in available.items() if within(need, mhz)]
    if request.chain and not residual.cloudlets:
        return Rejection(
            f"no cloudlet can hold the whole chain: it needs {need:g} MHz, "
            f"and the most available is {max(available.values()):g} MHz",
            "capacity",
        )
    return None


def cheapest_tree(residual: Residual) -> Plan | Rejection:
    """The four steps of Algorithm 2, repeated without the offending widget while a cloudlet is overfilled."""
    auxiliary = AuxiliaryGraph(residual)  # Step 1.
    root, terminals = auxiliary.root, auxiliary.terminals
    level, steiner = residual.options.level, residual.options.steiner
    while True:
        to_terminals = auxiliary.to_terminals()
        if np.isinf(to_terminals[:, root]).any():
            return residual.no_room()
        reuse = auxiliary.nodes_on if steiner == "reuse" else None
        arcs = charikar(auxiliary.distances_from, to_terminals, root, terminals, level, reuse)  # Step 2.
        steps = [step for arc in arcs for step in auxiliary.expand(*arc)]  # Steps 3 and 4.
        plan = prune(residual.network, residual.request, steps)
        overflow = residual.overflow(plan.placements)
        if overflow is None:
            return plan
        auxiliary = auxiliary.without(overflow)


APPRO_NODELAY = Algorithm(on_residual(appro_nodelay), delay_aware=False)
