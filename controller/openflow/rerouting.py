"""The steps by which a request moves to another tree while its data flows.

Switches do not change at the same instant. So the new branches go in first, while nothing leads to them.
Then the switches where the trees part send the data the new way, and last the old branches go.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from controller.openflow.rules import GROUPS_PER_COOKIE, Flow, SwitchRules, Tables, Trap

_ASIDE = GROUPS_PER_COOKIE // 2
"""A new flow's groups have ids that are so much higher, until the old flows with the same ids have gone."""


def steps(old: Tables, new: Tables) -> Iterator[Tables]:
    """The tables to install in turn. The last is `new`, and the only one unless some tree has moved."""
    changed = {
        (switch, cookie): (before, after)
        for switch in {**old, **new}
        if old.get(switch) != new.get(switch)
        for cookie in {**old.get(switch, {}), **new.get(switch, {})}
        if old.get(switch, {}).get(cookie) is not new.get(switch, {}).get(cookie)
        for before, after in [[each.get(switch, {}).get(cookie, SwitchRules(cookie)) for each in (old, new)]]
        if before != after
    }
    growing = {cookie for (_, cookie), (before, after) in changed.items() if _only_in(after, before)}
    moved = growing & {cookie for (_, cookie), (before, after) in changed.items() if _only_in(before, after)}
    for turned in (False, True) if moved else ():
        tables = {switch: dict(rules) for switch, rules in new.items()}
        for (switch, cookie), (before, after) in changed.items():
            if cookie in moved:
                tables.setdefault(switch, {})[cookie] = _both(before, after, turned)
        yield tables
    yield new


def _only_in(rules: SwitchRules, other: SwitchRules) -> list[Flow | Trap]:
    matches = {flow.match for flow in other.flows}
    return [flow for flow in rules.flows if flow.match not in matches]


def _both(before: SwitchRules, after: SwitchRules, turned: bool) -> SwitchRules:
    """A flow for each way in of either tree. Where both have one, it is the new tree's once `turned`."""
    old, new = (_only_in(before, after), after.flows) if turned else (before.flows, _only_in(after, before))
    kept = _with_groups(before, old, frozenset())
    added = _with_groups(after, new, frozenset(group.id for group in kept.groups))
    return SwitchRules(before.cookie, kept.flows + added.flows, kept.groups + added.groups)


def _with_groups(rules: SwitchRules, chosen: Iterable[Flow | Trap], taken: frozenset[int]) -> SwitchRules:
    flows = [flow for flow in chosen if isinstance(flow, Flow)]
    ids = {each: each + _ASIDE * (each in taken) for flow in flows for each in flow.groups}
    return SwitchRules(
        rules.cookie,
        tuple(replace(flow, groups=tuple(ids[each] for each in flow.groups)) for flow in flows),
        tuple(replace(group, id=ids[group.id]) for group in rules.groups if group.id in ids),
    )
