"""YAML and JSON text to plain data, with the line and the spelling of every value.

Scalars follow YAML 1.2, not PyYAML's 1.1: `NO`, `on`, `010` and `12:30` are text, and `4e4` is a number.
Keys are always text. No tag builds an object. The tree is built from LibYAML's events, since ruamel.yaml
keeps lines only in a parser that is some 20 times slower, and forgets spellings such as `+1` and `TRUE`.
"""

import json
import re
from typing import Any, NamedTuple

import yaml

from topologies.errors import TopologyError
from topologies.limits import MAX_DEPTH, MAX_LINKS, TOO_DEEP, collector_paused, too_many
from topologies.wording import full_width, located, quoted

MAX_VALUES = 10_000_000
MAX_ALIASED = 1_000_000

NUMBER = re.compile(r"[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?\Z")
_WORDS: dict[str, Any] = {"": None, "~": None} | {
    spelling: value
    for word, value in (("null", None), ("true", True), ("false", False), (".inf", 1e999), ("-.inf", -1e999))
    for spelling in (word, word.title(), word.upper())
}
_SURROGATES = re.compile(r"(?<!\\)\\u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2}")
_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "seq", "map")}


class Mark(NamedTuple):
    line: int
    text: str | None = None
    """How a scalar was written."""


Marks = dict[int, dict[Any, Mark]]
"""For each list and mapping, by its `id`: the mark of each entry."""


def parse(text: str, file: str) -> tuple[Any, Marks]:
    """The one document in `text`."""
    if text.lstrip().startswith("{"):  # JSON writes some characters as two escapes, which YAML refuses.
        text = _SURROGATES.sub(lambda pair: str(json.loads(f'"{pair[0]}"')), text.strip("\t"))
    if sum(map(text.count, (",", ":", "- ", "-\n", "[", "{"))) > MAX_VALUES:  # About one for each value.
        raise TopologyError(located(file, None, too_many("values", MAX_VALUES)))
    builder = _Builder(text, file)
    try:
        with collector_paused():
            return builder.document(), builder.marks
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, file) from None
    except yaml.YAMLError:
        found = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, found.start()) + 1 if found else None
        raise TopologyError(located(file, line, "remove the control character here")) from None


def _syntax_error(error: yaml.MarkedYAMLError, text: str, file: str) -> TopologyError:
    lines = text.split("\n")
    line = min(len(lines), error.problem_mark.line + 1) if error.problem_mark else 1
    if "nesting" in str(error.problem):  # LibYAML reads ahead, and may meet its own limit before ours.
        return TopologyError(located(file, line, TOO_DEEP))
    message = f"not valid YAML: {error.problem}"
    if error.context and error.context_mark and error.context_mark.line + 1 != line:
        message += f" ({error.context} that starts on line {error.context_mark.line + 1})"
    if re.match(r" *\t", lines[line - 1]):
        fix = "indent with spaces, not tabs"
    elif any(above.lstrip().startswith("//") for above in lines[:line]):
        fix = "start comments with '#', not '//'"
    elif "escape" in str(error.problem) or "hex" in str(error.problem):
        fix = (
            "between double quotes a backslash starts an escape, so write paths with '/' or in single quotes"
        )
    else:
        first = error.context_mark.line if error.context_mark else line - 1
        nearby = (
            re.sub(r"(^|\s)#.*", "", row) for row in reversed(lines[max(0, first - 1, line - 20) : line])
        )
        fix = (
            next(filter(None, map(full_width, nearby)), None)
            or "check the indentation, the brackets, and the space after each colon"
        )
    return TopologyError(located(file, line, f"{message}; {fix}"))


def _scalar(event: yaml.ScalarEvent) -> Any:
    text = event.value
    if event.style or (event.tag or "").endswith(":str"):
        return text
    if len(text) < 100 and NUMBER.match(text):
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    return _WORDS.get(text, text)


class _Builder:
    def __init__(self, text: str, file: str) -> None:
        self.marks: Marks = {}
        self._events: Any = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        self._file = file
        self._anchors: dict[str, tuple[Any, str | None, int, int]] = {}
        self._values = self._aliased = self._deepest = 0

    def document(self) -> Any:
        data = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                value, _ = self._node(event, 1)
                if data is not None and value is not None:
                    raise self._error(event, "a second document starts here; remove the '---' above")
                data = value if data is None else data
        return data

    def _error(self, event: Any, message: str) -> TopologyError:
        return TopologyError(located(self._file, event.start_mark.line + 1, message))

    def _node(self, event: Any, depth: int) -> tuple[Any, str | None]:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, depth)
        before, deepest_before = self._values, self._deepest
        self._deepest = 0
        self._count(event, 1, depth)
        if event.tag is not None and event.tag not in _TAGS:
            raise self._error(event, f"the tag {quoted(event.tag)} has no meaning here; remove or quote it")
        value: Any
        text = None
        if isinstance(event, yaml.ScalarEvent):
            value, text = _scalar(event), event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(depth)
        else:
            value = self._mapping(depth)
        if event.anchor:
            self._anchors[event.anchor] = value, text, self._values - before, self._deepest - depth
        self._deepest = max(self._deepest, deepest_before)
        return value, text

    def _count(self, event: Any, values: int, depth: int) -> None:
        self._values += values
        self._deepest = max(self._deepest, depth)
        if depth > MAX_DEPTH:
            raise self._error(event, TOO_DEEP)

    def _alias(self, event: Any, depth: int) -> tuple[Any, str | None]:
        if event.anchor not in self._anchors:
            raise self._error(event, f"the alias {quoted(event.anchor)} needs a complete anchor before it")
        value, text, size, height = self._anchors[event.anchor]
        self._aliased += size
        if self._aliased > MAX_ALIASED:
            raise self._error(event, f"aliases repeat more values than the limit of {MAX_ALIASED:,}")
        self._count(event, size, depth + height)
        return value, text

    def _sequence(self, depth: int) -> list[Any]:
        items: list[Any] = []
        marks = self.marks[id(items)] = {}
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            value, text = self._node(event, depth + 1)
            marks[len(items)] = Mark(event.start_mark.line + 1, text)
            items.append(value)
            if len(items) > MAX_LINKS:
                raise self._error(event, too_many("entries in a list", MAX_LINKS))
        return items

    def _mapping(self, depth: int) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        marks = self.marks[id(entries)] = {}
        own: set[str] = set()
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            _, key = self._node(event, depth + 1)
            if key is None:
                raise self._error(event, "a key must be a name, not a list or a mapping")
            if key in own:
                where = f"; it is on line {marks[key].line} too" if key in marks else ""
                raise self._error(event, f"the key {quoted(key)} is repeated{where}; keep one")
            own.add(key)
            value, text = self._node(next(self._events), depth + 1)
            if key != "<<" or event.style:
                entries[key], marks[key] = value, Mark(event.start_mark.line + 1, text)
                continue
            for merged in value if isinstance(value, list) else [value]:
                if not isinstance(merged, dict):
                    raise self._error(event, "'<<' takes a mapping, such as *defaults")
                for name in merged:
                    if name not in entries:
                        entries[name], marks[name] = merged[name], self.marks[id(merged)][name]
        return entries
