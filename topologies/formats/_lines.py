"""What the line-oriented formats share."""

from collections.abc import Iterator

from topologies.builder import GraphBuilder
from topologies.wording import quoted


def records(text: str) -> Iterator[tuple[int, list[str]]]:
    """The number and the words of each line that is neither blank nor a comment."""
    for number, line in enumerate(text.split("\n"), 1):
        if (words := line.split()) and not words[0].startswith("#"):
            yield number, words


def require(shape: str, words: list[str], line: int, builder: GraphBuilder) -> None:
    """Refuse a line with fewer words than `shape`."""
    if len(words) < len(shape.split()):
        raise builder.error(line, f"expected '{shape}', not {quoted(' '.join(words))}")


def require_count(what: str, announced: float, found: int, line: int, builder: GraphBuilder) -> None:
    """A count in a header shows whether the file is whole."""
    if announced != found:
        message = f"announces {announced:g} {what}, but the file holds {found}; is it cut short or edited?"
        raise builder.error(line, message)
