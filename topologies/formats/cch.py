"""Rocketfuel's router maps: `id @place ... -> <neighbour> ... {-external} ... =name rN`.

External routers count where a link leads to them. Their ids are negative, and -23 is not router 23.
"""

import re

from topologies.builder import GraphBuilder
from topologies.formats._lines import records
from topologies.wording import counted, quoted

_ID = re.compile(r"-?\d+")
_NEIGHBOUR = re.compile(r"<(\d+)>|\{(-\d+)\}")


def read(text: str, builder: GraphBuilder) -> None:
    builder.directed = True
    mentioned: dict[str, int] = {}
    externals = set()
    for line, (router, *words) in records(text):
        if not _ID.fullmatch(router) or not (router.startswith("-") or "->" in words):
            raise builder.error(line, "expected a router, such as '12 @Paris (2) -> <3> <7> =name r0'")
        if "->" not in words:
            externals.add(router)
            continue
        builder.add_node(router, line)
        for word in words[words.index("->") + 1 :]:
            if word.startswith("="):
                break
            if not (neighbour := _NEIGHBOUR.fullmatch(word)):
                raise builder.error(line, f"expected a neighbour such as <3> or {{-3}}, not {quoted(word)}")
            other = neighbour[1] or neighbour[2]
            mentioned.setdefault(other, line)
            builder.add_link(router, other, line)
            if neighbour[2]:  # An external router does not list its links.
                builder.add_link(other, router, line)
    if unlinked := externals - mentioned.keys():
        builder.note(f"dropped {counted(len(unlinked), 'external router')} that no link leads to")
    if unlisted := [router for router in mentioned if router not in builder and router not in externals]:
        builder.note(f"added {counted(len(unlisted), 'neighbour')} that the file gives no line")
    for router, line in mentioned.items():
        if router not in builder:
            builder.add_node(router, line)
