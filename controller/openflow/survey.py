"""The first talk with a switch that we share: whose groups it holds, and whether it can do what we need."""

from itertools import count
from typing import Any

from controller.openflow.messages import MARK, MARK_MASK, Table
from controller.openflow.rules import IN_PORT, Flow, Group, Output, Trap

_UNUSED = "233.252.0.1"
"""Set aside for documentation (RFC 5771), so no traffic meets the trial rules."""


class Survey:
    """It lists the groups, removes what an earlier run left, and then tries out each kind of rule.

    A trial also finds the faults of a switch whose own list of features is wrong.
    """

    def __init__(self, table: Table) -> None:
        self.table = table
        self.lacks: dict[str, str] = {}
        """The switch's error for each feature that it refused."""
        self._own: set[int] = set()
        self._groups: set[int] = set()
        self._features: dict[int, str] = {}
        self._tried = False
        datapath, parser = table.datapath, table.datapath.ofproto_parser
        self._try(
            "listing its flows", parser.OFPFlowStatsRequest(datapath, cookie=MARK, cookie_mask=MARK_MASK)
        )
        self._try("groups", parser.OFPGroupStatsRequest(datapath))
        self._barrier = self._send(table.barrier())

    def on_flows(self, flows: list[Any]) -> None:
        """A group is ours if a flow of ours uses it."""
        actions = [a for flow in flows for each in flow.instructions for a in getattr(each, "actions", ())]
        self._own |= {action.group_id for action in actions if hasattr(action, "group_id")}

    def on_groups(self, groups: list[Any]) -> None:
        self._groups |= {group.group_id for group in groups}

    def on_error(self, xid: int, error: str) -> None:
        if xid in self._features:
            self.lacks[self._features[xid]] = error

    def on_barrier(self, xid: int) -> bool:
        """Whether the survey is over."""
        if xid != self._barrier:
            return False
        if self._tried or self.lacks:
            return True
        table, self._tried = self.table, True
        table.foreign_groups = frozenset(self._groups - self._own)
        self._send(*table.clear(self._own))
        spare = next(number for number in count(1) if number not in self._groups)
        port = min((each for each in table.datapath.ports if each < IN_PORT), default=1)
        trials: dict[str, Flow | Trap] = {
            "a flow that matches the port and a UDP group": Flow(port, None, _UNUSED),
            "matching and removing a VLAN tag": Flow(port, 1, _UNUSED),
            "adding a VLAN tag": Flow(port, None, _UNUSED, Output(port, 1)),
            "output to the arrival port": Flow(port, None, _UNUSED, Output(IN_PORT)),
            "sending IGMP to the controller": Trap(port),
            "sending LLDP to the controller": Trap(None),
        }
        for feature, flow in trials.items():
            self._try(feature, table.flow(0, flow))
        self._try("groups of type ALL", table.group(Group(spare, (Output(port, 1), Output(IN_PORT)))))
        self._barrier = self._send(table.barrier(), *table.clear([spare]))
        return False

    def _try(self, feature: str, message: Any) -> None:
        self._features[self._send(message)] = feature

    def _send(self, *messages: Any) -> int:
        """Returns the number of the last."""
        for message in messages:
            self.table.datapath.send_msg(message)
        return int(messages[-1].xid)
