"""The wording that messages and notices share."""

import difflib
from collections.abc import Callable, Iterable, Sequence

from topologies.limits import MAX_NAME

Notify = Callable[[str], None]

_FULL_WIDTH = dict(zip("：，、；［］【】｛｝＃－＝。“”‘\u3000", ':,,;[][]{}#-=.""\' ', strict=True))


def ignore(notice: str) -> None:
    """A `notify` that tells no one."""


def located(file: str, line: int | None, message: str) -> str:
    """`message`, behind the place that it is about."""
    return f"{file}, line {line}: {message}" if line else f"{file}: {message}"


def quoted(value: object) -> str:
    """A user's value, short and harmless enough for a message."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def some(names: Sequence[str], most: int = 4) -> str:
    """The first few of `names`, for a notice."""
    return ", ".join(map(quoted, names[:most])) + (", ..." if len(names) > most else "")


def counted(count: int, noun: str) -> str:
    """`count` and `noun`, in the plural where it needs to be."""
    return f"{count:,} {noun}" + ("" if count == 1 else "es" if noun.endswith("ch") else "s")


def nearest(name: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """The known name that `name` is most like, if any is like it."""
    choices = {choice.casefold(): choice for choice in known}
    close = difflib.get_close_matches(name[:MAX_NAME].casefold(), choices, 1, likeness)
    return choices[close[0]] if close else None


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """Says that `name` is no known `what`, with the nearest match or else some choices."""
    choices = list(dict.fromkeys(known))
    longer = (choice for choice in choices if choice.casefold().startswith(name.casefold()))
    if name and (meant := nearest(name, choices) or next(longer, None)):
        return f"unknown {what} {quoted(name)}; did you mean {quoted(meant)}?"
    listed = f"choose from {some(choices, 15)}" if choices else "none is defined"
    return f"unknown {what} {quoted(name)}; {listed}"


def full_width(text: str) -> str | None:
    """What to type instead, if `text` holds punctuation of a Chinese keyboard or a word processor."""
    if found := next((mark for mark in _FULL_WIDTH if mark in text), None):
        kind = "curly" if found in "“”‘" else "full-width"
        return f"replace the {kind} {found!r} with {_FULL_WIDTH[found]!r}"
    return None
