"""Data from a file that remembers where each value stood, so that every mistake gets its line."""

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from harness.common.errors import InputError, MachineError
from harness.scenario.forms import MAX_REQUESTS
from harness.scenario.mistakes import choices, explain, keys_of, telling
from harness.scenario.spelling import converted, meant_key
from topologies.errors import DownloadError, Mistakes, TopologyError
from topologies.limits import MAX_DEPTH, MAX_LINKS, MAX_SCENARIO_BYTES, TOO_DEEP, too_many
from topologies.names import Names
from topologies.text import read_text
from topologies.wording import Notify, full_width, ignore, located, quoted
from topologies.yamltree import Mark, Marks, parse

Key = str | int
M = TypeVar("M", bound=BaseModel)

_COUNTED_FIRST = (
    ("requests", ("size_mb:", '"size_mb"', "rate_mbps:", '"rate_mbps"'), MAX_REQUESTS),
    ("links", (" b:", ",b:", "{b:", '"b":'), MAX_LINKS),
)
"""A key that each entry has once. Counting those takes a hundredth of the time of parsing."""
_ESCAPED = str.maketrans(
    {c: f"/{e}" for c, e in zip("\0\a\b\t\n\v\f\r\x1b\x85\xa0\u2028\u2029", "0abtnvfreN_LP", strict=True)}
)
"""What YAML makes of a Windows path between double quotes."""


class MapUnavailableError(MachineError):
    """A named map could not be downloaded. The one-line message says which file to put where."""


@dataclass(frozen=True)
class Document:
    """A file's data, or the part of it at `path`."""

    file: str
    root: Any
    base: Path = Path()
    """The folder that paths in the file are relative to."""
    marks: Marks = field(default_factory=dict, repr=False)
    path: tuple[Key, ...] = ()

    @classmethod
    def of(cls, data: Any, name: str, base: Path = Path()) -> "Document":
        """A document for data that came from no file."""
        return cls(name, _plain(data, name), base)

    @property
    def data(self) -> Any:
        """Plain dicts, lists and scalars; None where the file has nothing."""
        value = self.root
        for key in self.path:
            if not _holds(value, key):
                return None
            value = value[key]
        return value

    @property
    def line(self) -> int | None:
        """The line of this part, or of the nearest thing around it that exists."""
        marks = [self._mark(container, key) for container, key in self._steps()]
        return next((mark.line for mark in reversed(marks) if mark), None)

    def at(self, *keys: Key) -> "Document":
        """The part under `keys`, which need not exist."""
        return Document(self.file, self.root, self.base, self.marks, (*self.path, *keys))

    def entries(self, what: str) -> list["Document"]:
        """The members of this list of `what`."""
        if not isinstance(self.data, list | None):
            raise self.error(f"expected a list of {what}, each on a line that starts with '- '")
        return [self.at(index) for index in range(len(self.data or ()))]

    def error(self, message: str) -> InputError:
        """An error to raise: `message`, behind the file, the line and the keys that lead here."""
        written = [text for text in (self.data, *self.path[-1:]) if isinstance(text, str)]
        cause = next(filter(None, map(full_width, written)), None)
        lines = message.split("\n")
        return InputError("\n".join(self.say(f"{line}; {cause}" if cause else line) for line in lines))

    def say(self, message: str) -> str:
        """`message`, behind the file, the line and the keys that lead here."""
        line = self.line
        keys = [key for key in self.path if isinstance(key, str) or line is None]
        trail = "".join(f"[{key}]" if isinstance(key, int) else f".{_printable(key)}" for key in keys)
        return located(self.file, line, f"{trail.removeprefix('.')}: {message}" if trail else message)

    def validate(self, model: type[M]) -> M:
        """This part as a `model`, once other spellings and units are made ours. Raises all its mistakes."""
        while True:
            try:
                return model.model_validate({} if self.data is None else self.data)
            except ValidationError as failure:
                errors = failure.errors(include_url=False)
            if not sum(self._find(error["loc"])._mend(error, model) for error in errors):
                with Mistakes(InputError) as mistakes:
                    for error in telling(errors):
                        mistakes.add(str(self._find(error["loc"]).error(explain(error, model))))

    def spell_keys(self, known: Collection[str]) -> None:
        """Give the keys of this mapping their `known` spellings."""
        for key in list(self.data) if isinstance(self.data, dict) else ():
            if key not in known:
                self.at(key)._rename(known)

    def name(self) -> str:
        """This part as text."""
        self._respell()
        if not isinstance(self.data, str) or not self.data:
            raise self.error(f"expected a name, not {quoted(self.data)}")
        return self.data

    def _steps(self) -> Iterator[tuple[Any, Key]]:
        value = self.root
        for key in self.path:
            if not _holds(value, key):
                return
            yield value, key
            value = value[key]

    def _mark(self, container: Any, key: Key) -> Mark | None:
        return self.marks.get(id(container), {}).get(key)

    def _find(self, location: Sequence[Key]) -> "Document":
        """The part that pydantic means; its locations also name members of unions and absent keys."""
        part = self
        for key in location:
            if _holds(part.data, key):
                part = part.at(key)
        return part

    def _mend(self, error: ErrorDetails, model: type[BaseModel]) -> bool:
        """Rewrite what pydantic refused here, if it is clear what was meant, and say whether it was."""
        kind, value = error["type"], self.data
        if kind == "string_type":
            return self._respell()
        if kind == "extra_forbidden" and self.path[-1:] == error["loc"][-1:]:
            return self._rename(keys_of(model, error["loc"][:-1]))
        if not isinstance(value, str) or not self.path:
            return False
        meant: object = Names(choices(error)).match(value) if kind == "literal_error" else None
        if kind in ("float_parsing", "int_parsing"):
            try:
                meant = converted(next((k for k in reversed(self.path) if isinstance(k, str)), ""), value)
            except ValueError as wrong:
                error["type"], error["msg"] = "value_error", str(wrong)
        if meant is None or meant == value:
            return False
        self._container()[self.path[-1]] = meant
        return True

    def _container(self) -> Any:
        return replace(self, path=self.path[:-1]).data

    def _rename(self, known: Collection[str]) -> bool:
        container, key = self._container(), str(self.path[-1])
        meant = meant_key(key, container[key], known)
        if meant is None or meant[0] in container:
            return False
        del container[key]
        container[meant[0]] = meant[1]
        if mark := self._mark(container, key):
            self.marks[id(container)][meant[0]] = mark
        return True

    def _respell(self) -> bool:
        """Turn a scalar back into its text, and say whether there was one."""
        if not isinstance(value := self.data, bool | int | float) or not self.path:
            return False
        container, key = self._container(), self.path[-1]
        mark = self._mark(container, key)
        container[key] = mark.text if mark and mark.text else str(value)
        return True


def read_document(path: str | Path, notify: Notify = ignore) -> Document:
    """Read a YAML or JSON file, in any usual encoding. Raises InputError."""
    with as_input_error():
        text = read_text(Path(path), notify, limit=MAX_SCENARIO_BYTES)
        for what, keys, limit in _COUNTED_FIRST:
            if sum(map(text.count, keys)) > limit:
                raise TopologyError(located(str(path), None, too_many(what, limit)))
        data, marks = parse(text, str(path))
    if isinstance(data, dict):
        data.pop("encoding", None)  # It has done its work.
    return Document(str(path), data, Path(path).parent, marks)


@contextmanager
def as_input_error(part: Document | None = None) -> Iterator[None]:
    """Turn the errors of `topologies` into ours, and put them at the `part` that led to them."""
    try:
        yield
    except DownloadError as error:
        raise MapUnavailableError(str(error)) from None
    except TopologyError as error:
        raise (part.error(str(error)) if part else InputError(str(error))) from None


def local_path(text: str) -> str:
    """A path as typed in a file, perhaps on Windows or with a tilde."""
    return os.path.expanduser(text.replace("\\", "/").translate(_ESCAPED))  # noqa: PTH111 - never raises


def _holds(value: Any, key: Key) -> bool:
    if isinstance(value, list):
        return isinstance(key, int) and 0 <= key < len(value)
    return isinstance(value, dict) and key in value


def _printable(key: str) -> str:
    return key if key.isprintable() and 0 < len(key) < 60 else quoted(key)


def _plain(value: Any, name: str, depth: int = 0) -> Any:
    """A copy made of dicts and lists."""
    if depth > MAX_DEPTH:
        raise InputError(f"{name}: {TOO_DEEP}")
    if isinstance(value, Mapping):
        return {str(key): _plain(entry, name, depth + 1) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry, name, depth + 1) for entry in value]
    return value
