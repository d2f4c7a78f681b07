"""Data from a file that remembers where each value stood, so that every mistake gets its line."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from harness.errors import InputError, MachineError
from harness.scenario.mistakes import explain, most_telling
from harness.scenario.yamltree import Mark, Marks, parse
from topologies.errors import DownloadError, TopologyError
from topologies.limits import MAX_DEPTH, TOO_DEEP
from topologies.text import read_text
from topologies.wording import Notify, ignore, located, quoted

Key = str | int
M = TypeVar("M", bound=BaseModel)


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
        return InputError(self.say(message))

    def say(self, message: str) -> str:
        """`message`, behind the file, the line and the keys that lead here."""
        line = self.line
        keys = [key for key in self.path if isinstance(key, str) or line is None]
        trail = "".join(f"[{key}]" if isinstance(key, int) else f".{_printable(key)}" for key in keys)
        return located(self.file, line, f"{trail.removeprefix('.')}: {message}" if trail else message)

    def validate(self, model: type[M]) -> M:
        """This part as a `model`. Where text is expected, a number is taken as it was written."""
        while True:
            try:
                return model.model_validate({} if self.data is None else self.data)
            except ValidationError as failure:
                errors = failure.errors(include_url=False)
            if not sum(self._find(e["loc"])._respell() for e in errors if e["type"] == "string_type"):
                error = most_telling(errors)
                raise self._find(error["loc"]).error(explain(error, model))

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

    def _respell(self) -> bool:
        """Turn a scalar back into its text, and say whether there was one."""
        if not isinstance(value := self.data, bool | int | float) or not self.path:
            return False
        container, key = replace(self, path=self.path[:-1]).data, self.path[-1]
        mark = self._mark(container, key)
        container[key] = mark.text if mark and mark.text else str(value)
        return True


def read_document(path: str | Path, notify: Notify = ignore) -> Document:
    """Read a YAML or JSON file, in any usual encoding. Raises InputError."""
    with as_input_error():
        text = read_text(Path(path), notify)
    data, marks = parse(text, str(path))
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
    return os.path.expanduser(text.replace("\\", "/").replace("\0", ""))  # noqa: PTH111 - never raises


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
