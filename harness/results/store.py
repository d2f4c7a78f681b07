"""Reading and writing stored results."""

from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from harness.common.errors import InputError
from harness.common.files import write_atomically
from harness.results.schema import Results

_Stored = TypeVar("_Stored", bound=BaseModel)


def save_results(results: Results, path: Path) -> None:
    write_atomically(path, results.model_dump_json(indent=1) + "\n")


def load_results(path: str | Path) -> Results:
    return load_record(Results, Path(path), "results")


def load_record(kind: type[_Stored], path: Path, what: str) -> _Stored:
    try:
        return kind.model_validate_json(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot read this file: {error.strerror}") from None
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "the whole file"
        raise InputError(f"{path}: not {what} of format 1: {place}: {first['msg']}") from None
