"""Rocketfuel's backbone maps: `router router value`, a line for each direction.

The value is a latency or an inferred routing weight. Either orders the delays.
"""

from topologies.builder import GraphBuilder
from topologies.formats._lines import records
from topologies.wording import quoted


def read(text: str, builder: GraphBuilder) -> None:
    builder.directed = True
    for line, words in records(text):
        if len(words) != 3:
            raise builder.error(line, f"expected 'router router latency', not {quoted(' '.join(words))}")
        builder.connect(words[0], words[1], line, {"latency": words[2]})
