"""Checks that several parts of a scenario need."""

from collections.abc import Collection, Hashable, Sequence

from pydantic import BaseModel

from harness.common.errors import InputError
from harness.scenario.document import Document
from topologies.errors import Mistakes
from topologies.names import Names
from topologies.wording import quoted, some, unknown


def require_known(part: Document, what: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise part.error(unknown(what, name, known))


def resolve(part: Document, what: str, name: str, known: Collection[str]) -> str:
    """The known name that `name` spells. Pass Names where there are many."""
    if name in known:
        return name
    spellings = (known if isinstance(known, Names) else Names(known)).spellings(name)
    if len(spellings) > 1:
        raise part.error(f"the {what} {quoted(name)} could be any of {some(spellings)}; write one exactly")
    if not spellings:
        raise part.error(unknown(what, name, known))
    return spellings[0]


def resolve_each(
    part: Document, what: str, names: Sequence[str], known: Collection[str], fix: str
) -> tuple[str, ...]:
    """`resolve` for a list that may name nothing twice; `fix` says what to do instead."""
    if all(name in known for name in names) and len(set(names)) == len(names):
        return tuple(names)
    found: dict[str, None] = {}
    with Mistakes(InputError) as mistakes:
        for index, written in enumerate(names):
            entry = part.at(index) if isinstance(part.data, list) else part
            with mistakes.gather():
                if "," in written and written not in known and entry is part:
                    raise part.error(f"put the list in brackets: {quoted(f'[{written}]')}")
                if (name := resolve(entry, what, written, known)) in found:
                    raise entry.error(f"the {what} {quoted(name)} is repeated; {fix}")
                found[name] = None
    return tuple(found)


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
