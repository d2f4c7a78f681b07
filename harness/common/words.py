"""Users' names, and other things, inside our messages."""

from collections.abc import Sequence


def printable(words: str) -> str:
    """`words` with control characters, which could drive a terminal, spelled out."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in words)


def columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """A plain table, as lines."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def first_few(names: Sequence[str], most: int = 4) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"
