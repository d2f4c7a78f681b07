"""GML, as the Internet Topology Zoo writes it. NetworkX's reader refuses many of the Zoo's files."""

import html
import re
from typing import NamedTuple

from topologies.builder import GraphBuilder
from topologies.limits import MAX_DEPTH, TOO_DEEP
from topologies.wording import quoted

_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[^\s\[\]"]+|[\[\]"\n]')
_ENTITY = re.compile(r"&#?\w{1,10};")


class _Block(NamedTuple):
    key: str
    line: int
    values: dict[str, str]
    blocks: list["_Block"]


def read(text: str, builder: GraphBuilder) -> None:
    lower = text.lower()
    builder.expect(len(re.findall(r"node\s*\[", lower)), len(re.findall(r"edge\s*\[", lower)))
    graphs = [block for block in _parse(text, builder).blocks if block.key == "graph"]
    if len(graphs) != 1:
        found = f"found {len(graphs)}; keep one in each file"
        raise builder.error(None, f"expected one 'graph [ ... ]', and {found}")
    builder.directed = graphs[0].values.get("directed") == "1"

    def need(block: _Block, key: str) -> str:
        if key not in block.values:
            raise builder.error(block.line, f"this {block.key} needs {key!r}")
        return block.values[key]

    for block in graphs[0].blocks:
        if block.key == "node":
            drawn = next((inner.values for inner in block.blocks if inner.key == "graphics"), {})
            place = {key: drawn[key] for key in ("x", "y", "label", "name") if key in drawn}
            builder.add_node(need(block, "id"), block.line, place | block.values)
        elif block.key == "edge":
            builder.add_link(need(block, "source"), need(block, "target"), block.line, block.values)


def _parse(text: str, builder: GraphBuilder) -> _Block:
    stack = [_Block("", 1, {}, [])]
    line = 1
    key = None
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == '"':
            raise builder.error(line, "a quote is not closed")
        if token[0] in "\n#":
            pass
        elif key is None:
            if token == "]" and len(stack) > 1:
                stack.pop()
            elif token[0].isalpha() or token[0] == "_":
                key = token.lower()
            else:
                raise builder.error(line, f"expected a key, not {quoted(token)}; check quotes and brackets")
        elif token == "]":
            raise builder.error(line, f"the key {quoted(key)} has no value")
        elif token == "[":
            if len(stack) > MAX_DEPTH:
                raise builder.error(line, TOO_DEEP)
            stack[-1].blocks.append(block := _Block(key, line, {}, []))
            stack.append(block)
            key = None
        else:
            stack[-1].values[key] = _ENTITY.sub(lambda entity: html.unescape(entity[0]), token.strip('"'))
            key = None
        line += token.count("\n")
    if len(stack) > 1:
        raise builder.error(stack[-1].line, "this '[' is never closed; is the file cut short?")
    return stack[0]
