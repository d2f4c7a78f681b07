"""Names match whatever their case, spaces, `_` and `-`, where only one name matches."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property, lru_cache

_SHORT = {"fw": "firewall", "lb": "loadbalancer"}
_BETWEEN_DIGITS = re.compile(r"(?<=\d)[\s_-]+(?=\d)|^-(?=\d)")
_GAPS = re.compile(r"[\s_-]+")


def folded(name: str) -> str:
    """What all spellings of a name share. `1-2` is not `12`, and `-3` is not `3`."""
    return _GAPS.sub("", _BETWEEN_DIGITS.sub("\0", unicodedata.normalize("NFKC", name).casefold()))


@lru_cache(maxsize=1024)
def plain_key(name: str) -> str:
    """A column's or attribute's name without its case, and with `_` for its spaces and punctuation."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", name).casefold()).strip("_")


class Names(Collection[str]):
    """Known names, in order."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = dict.fromkeys(names)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def match(self, name: str) -> str | None:
        """The one name that `name` spells."""
        if name in self._names:
            return name
        matches = self.spellings(name)
        return matches[0] if len(matches) == 1 else None

    def spellings(self, name: str) -> list[str]:
        key = folded(name)
        return self._folded.get(key) or self._folded.get(_SHORT.get(key, key), [])

    def lookalikes(self) -> list[str]:
        """The names that differ from another in spelling alone."""
        return [name for names in self._folded.values() if len(names) > 1 for name in names]

    @cached_property
    def _folded(self) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for name in self._names:
            groups.setdefault(folded(name), []).append(name)
        return groups
