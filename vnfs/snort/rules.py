"""Rules: their lines, and the header that stands before the options."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from vnfs.ranges import LAST_ADDRESS, LAST_PORT, Range, address_range, complement, merged, port_range
from vnfs.snort.options import Options, parse_options

_ACTIONS = ("alert", "drop", "pass")
_MAX_NESTING = 10
_SERVERS = ("DNS", "FTP", "HTTP", "SIP", "SMTP", "SNMP", "SQL", "SSH", "TELNET")
_USUAL_VARIABLES = {
    "HOME_NET": "any",
    "EXTERNAL_NET": "any",
    "SIP_PORTS": "[5060,5061,5600]",
    **{f"{name}_SERVERS": "$HOME_NET" for name in _SERVERS},
}
"""Published rules rely on these, which Snort's own configuration defines."""


@dataclass
class Rule:
    action: str
    sources: list[Range]
    source_ports: list[Range]
    destinations: list[Range]
    ports: list[Range]
    both_ways: bool
    options: Options


def parse_rules(text: str, variables: Mapping[str, str]) -> list[Rule]:
    """All the rules of a text, or an error about the first bad one."""
    rules: dict[int, Rule] = {}
    for number, (_, line) in enumerate(rule_lines(text), 1):
        try:
            add_rule(rules, line, variables)
        except ValueError as error:
            raise ValueError(f"rule {number}: {error}") from None
    return list(rules.values())


def rule_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each rule with the number of its first line. A backslash continues a rule, but never a comment."""
    start, rule = 0, ""
    for number, line in enumerate([*text.split("\n"), ""], 1):
        if line.lstrip().startswith("#"):
            continue
        start, line = start or number, line.rstrip()
        rule += line.removesuffix("\\")
        if not line.endswith("\\"):
            if rule.strip():
                yield start, rule.strip()
            start, rule = 0, ""


def add_rule(rules: dict[int, Rule], line: str, variables: Mapping[str, str]) -> None:
    """`rules` are by sid."""
    rule = _rule(line, {**_USUAL_VARIABLES, **variables})
    if rules.setdefault(rule.options.sid, rule) is not rule:
        raise ValueError(f"an earlier rule has sid {rule.options.sid}")


def _rule(line: str, variables: Mapping[str, str]) -> Rule:
    head, _, body = line.partition("(")
    words = _split(head, " \t")
    if len(words) != 7 or not body.endswith(")"):
        raise ValueError("expected ACTION PROTOCOL ADDRESS PORT -> ADDRESS PORT (OPTIONS) on one line")
    action, protocol, source, source_port, direction, destination, port = words
    if action not in _ACTIONS:
        raise ValueError(f"the action {action!r} is not supported; use one of {', '.join(_ACTIONS)}")
    if protocol not in ("udp", "ip"):
        raise ValueError(f"the protocol {protocol!r} is not supported; the traffic is udp")
    if protocol == "ip" and (source_port, port) != ("any", "any"):
        raise ValueError("an ip rule has no ports; use udp")
    if direction not in ("->", "<>"):
        raise ValueError(f"the direction is -> or <>, not {direction!r}")
    return Rule(
        action,
        _members(source, address_range, LAST_ADDRESS, variables),
        _members(source_port, _ports, LAST_PORT, variables),
        _members(destination, address_range, LAST_ADDRESS, variables),
        _members(port, _ports, LAST_PORT, variables),
        direction == "<>",
        parse_options(body[:-1].strip()),
    )


def _split(text: str, separators: str) -> list[str]:
    """Split, but not inside brackets."""
    parts, depth = [""], 0
    for character in text:
        depth += (character == "[") - (character == "]")
        if character in separators and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts if part.strip()]


def _ports(text: str) -> Range:
    if text.startswith(":"):
        text = f"0{text}"
    elif text.endswith(":"):
        text = f"{text}{LAST_PORT}"
    return port_range(text, ":")


def _members(
    text: str, single: Callable[[str], Range], last: int, variables: Mapping[str, str]
) -> list[Range]:
    """The addresses or ports that a field of the header stands for."""

    def read(item: str, depth: int) -> tuple[list[Range], list[Range]]:
        """What the item names, and what it excludes."""
        if depth > _MAX_NESTING:
            raise ValueError(f"{text!r} is nested too deeply, or a variable refers to itself")
        if item.startswith("$"):
            if item[1:] not in variables:
                raise ValueError(f"{item!r} is not defined under variables")
            return read(variables[item[1:]].strip(), depth + 1)
        if item.startswith("!"):
            return [], resolve(item[1:], depth + 1)
        if item.startswith("[") and item.endswith("]") and (items := _split(item[1:-1], ",")):
            parts = [read(part, depth + 1) for part in items]
            return [r for named, _ in parts for r in named], [r for _, excluded in parts for r in excluded]
        return [(0, last) if item == "any" else single(item)], []

    def resolve(item: str, depth: int) -> list[Range]:
        named, excluded = read(item, depth)
        return complement(merged(excluded + (complement(named, last) if named else [])), last)

    if members := resolve(text, 0):
        return members
    raise ValueError(f"{text!r} matches nothing")
