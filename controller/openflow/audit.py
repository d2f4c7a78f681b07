"""Notices when somebody has taken our flows off a switch that we share, as `dpctl del-flows` does."""

from collections.abc import Iterable

from controller.openflow.messages import Table
from controller.openflow.rules import SwitchRules


class Audit:
    """It has a switch count our flows. A flow-removed message would not tell who had removed the flow."""

    def __init__(self) -> None:
        self._asked: dict[str, tuple[int, int]] = {}
        """By switch, the number of the question and the right answer."""
        self.short: frozenset[str] = frozenset()
        """The switches that have ever had too few."""

    def ask(self, switch: str, table: Table, wanted: Iterable[SwitchRules]) -> None:
        table.send([question := table.count_flows()])
        self._asked[switch] = question.xid, sum(len(rules.flows) for rules in wanted)

    def cancel(self, switch: str) -> None:
        """Its rules are changing, and it may count before or after that."""
        self._asked.pop(switch, None)

    def is_short(self, switch: str, xid: int, flows: int) -> bool:
        """Take in an answer."""
        asked, wanted = self._asked.get(switch, (None, 0))
        if short := xid == asked and flows < wanted:
            self.short |= {switch}
        return short
