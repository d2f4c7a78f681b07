"""Graphviz's DOT. pydot takes 4 ms for each link, and gives no lines."""

import re
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

from topologies.builder import GraphBuilder
from topologies.limits import MAX_DEPTH, MAX_SWITCHES, TOO_DEEP
from topologies.wording import full_width, quoted

_TOKEN = re.compile(
    r"""(?msx) (?:\s|//[^\n]*|/\*.*?\*/|^\#[^\n]*)*
    (?: "(?P<quoted>(?:[^"\\]|\\.)*)" | (?P<mark>--|->|[{}\[\];,=:+<]|/\*|\Z)
      | (?P<word>-?[\w.\x80-\U0010ffff]+) | (?P<stray>.) )"""
)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_DRAWN = ("len", "minlen", "arrowsize", "peripheries", "sides", "margin", "labeldistance", "labelangle")

Attributes = dict[str, str]


class _Token(NamedTuple):
    kind: str
    """`id`, a keyword, a mark, or nothing at the end."""
    text: str
    line: int


def read(text: str, builder: GraphBuilder) -> None:
    builder.to_scale = False
    builder.expect(links=len(re.findall(r"(?<!-)-[->](?![->])", text)))
    _Parser(text, builder).graph()


def _tokens(text: str, builder: GraphBuilder) -> Iterator[_Token]:
    position, line = 0, 1
    while match := _TOKEN.match(text, position):
        kind = match.lastgroup or "stray"
        line += text.count("\n", position, match.start(kind))
        token, position = match[kind], match.end()
        if kind == "stray" or (token == "/*" and kind == "mark"):
            unclosed = {'"': "a quote is not closed", "/*": "a comment is not closed"}
            raise builder.error(
                line, unclosed.get(token, f"{quoted(token)} cannot stand here; quote the name")
            )
        if kind == "mark" and token == "<":
            depth = 1
            for bracket in re.compile("[<>]").finditer(text, position):
                if not (depth := depth + (1 if bracket[0] == "<" else -1)):
                    token, position = text[position : bracket.start()], bracket.end()
                    break
            else:
                raise builder.error(line, "this '<' is never closed")
            yield _Token("id", re.sub("<[^<>]*>", " ", token).strip(), line)
        elif kind == "quoted":
            yield _Token("id", token.replace("\\\n", "").replace('\\"', '"'), line)
        elif kind == "word" and (fix := full_width(token)):
            raise builder.error(line, f"{fix}, or quote the name")
        else:
            yield _Token(token.lower() if kind == "mark" or token.lower() in _KEYWORDS else "id", token, line)
        line += token.count("\n")


class _Parser:
    def __init__(self, text: str, builder: GraphBuilder) -> None:
        self._builder = builder
        self._tokens = _tokens(text, builder)
        self._next = next(self._tokens)
        self._nodes: dict[str, tuple[int, Attributes]] = {}

    def graph(self) -> None:
        self._take("strict")
        self._builder.directed = self._need("graph", "digraph").kind == "digraph"
        self._take("id")
        self._block({"node": {}, "edge": {}, "graph": {}}, 1)
        if self._next.kind:
            raise self._builder.error(
                self._next.line, "more follows the graph's '}'; keep one graph in each file"
            )
        for name, (line, attributes) in self._nodes.items():
            if attributes.get("type") == "host":
                self._builder.hosts.add(name)
            place = dict(zip("xy", attributes.pop("pos", "").rstrip("!").split(","), strict=False))
            label = re.sub(r"\\[nlr]", " ", attributes.pop("label", name).replace("\\N", name)).strip()
            self._builder.add_node(name, line, place | attributes | {"label": label})

    def _take(self, *kinds: str) -> _Token | None:
        if (token := self._next).kind not in kinds:
            return None
        self._next = next(self._tokens)
        return token

    def _need(self, *kinds: str) -> _Token:
        if token := self._take(*kinds):
            return token
        found = quoted(self._next.text) if self._next.kind else "the end; is the file cut short?"
        wanted = "a name" if kinds == ("id",) else repr(kinds[0])
        raise self._builder.error(self._next.line, f"expected {wanted}, not {found}")

    def _id(self) -> str:
        text = self._need("id").text
        while self._take("+"):
            text += self._need("id").text
        return text

    def _block(self, outer: dict[str, Attributes], depth: int) -> list[str]:
        """The statements between braces. Returns the nodes that they name."""
        if depth > MAX_DEPTH:
            raise self._builder.error(self._next.line, TOO_DEEP)
        self._need("{")
        defaults, members = dict(outer), dict[str, None]()
        while not self._take("}"):
            if keyword := self._take(*defaults):
                defaults[keyword.kind] = defaults[keyword.kind] | self._attributes()
            elif not self._take(";", ","):
                members |= dict.fromkeys(self._statement(defaults, depth))
        return list(members)

    def _statement(self, defaults: dict[str, Attributes], depth: int) -> list[str]:
        line, is_block = self._next.line, self._next.kind in ("subgraph", "{")
        ends = [self._end(defaults, depth)]
        while self._take("--", "->"):
            ends.append(self._end(defaults, depth))
        attributes = self._attributes()
        for tails, heads in pairwise(ends):
            self._builder.expect(links=len(tails) * len(heads), line=line)
            for a, b in product(tails, heads):
                self._builder.add_link(a, b, line, defaults["edge"] | attributes)
        if len(ends) == 1 and not is_block:
            for name in ends[0]:
                self._nodes[name][1].update(attributes)
        return [name for end in ends for name in end]

    def _end(self, defaults: dict[str, Attributes], depth: int) -> list[str]:
        """A subgraph, or nodes with commas between them. Nothing, for a setting such as `rankdir=LR`."""
        if self._take("subgraph"):
            self._take("id")
            return self._block(defaults, depth + 1)
        if self._next.kind == "{":
            return self._block(defaults, depth + 1)
        names: list[str] = []
        while not names or (self._take(",") and self._next.kind == "id"):
            line, name = self._next.line, self._id()
            if self._take("="):
                self._id()
                break
            while self._take(":"):  # A port.
                self._id()
            if name not in self._nodes:
                self._nodes[name] = line, dict(defaults["node"])
                if len(self._nodes) > MAX_SWITCHES:
                    self._builder.expect(nodes=len(self._nodes), line=line)
            names.append(name)
        return names

    def _attributes(self) -> Attributes:
        attributes = {}
        while self._take("["):
            while not self._take("]"):
                name = self._id()
                attributes[name] = self._id() if self._take("=") else "true"
                self._take(",", ";")
        return {name: value for name, value in attributes.items() if name not in _DRAWN}
