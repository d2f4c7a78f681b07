"""Users' names inside our messages."""

from collections.abc import Sequence


def printable(words: str) -> str:
    """`words` with control characters, which could drive a terminal, spelled out."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in words)


def first_few(names: Sequence[str], most: int = 4) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
