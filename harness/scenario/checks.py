"""Checks that several parts of a scenario need."""

from collections.abc import Collection, Hashable

from pydantic import BaseModel

from harness.scenario.document import Document
from topologies.wording import unknown


def require_known(part: Document, what: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise part.error(unknown(what, name, known))


def require_one_of(part: Document, form: BaseModel, *keys: str) -> None:
    given = [key for key in keys if key in form.model_fields_set and getattr(form, key) is not None]
    if len(given) > 1:
        raise part.at(given[1]).error(f"give {given[0]!r} or {given[1]!r}, not both")


class Unique:
    """Refuses what has been seen before, and says where."""

    def __init__(self, fix: str) -> None:
        self._fix = fix
        self._seen: dict[Hashable, Document] = {}

    def add(self, key: Hashable, part: Document, what: str) -> None:
        if key in self._seen:
            line = self._seen[key].line
            where = f" (first on line {line})" if line and line != part.line else ""
            raise part.error(f"{what} is repeated{where}; {self._fix}")
        self._seen[key] = part
