"""Runs a user's algorithm so that whatever goes wrong in it is one AlgorithmError, with file and line."""

import math
import reprlib
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from numbers import Integral, Real
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, cast, get_args, get_origin

from controller.algorithms.interface import (
    Algorithm,
    AlgorithmError,
    Answer,
    Batch,
    BatchAlgorithm,
    Context,
    Options,
)
from controller.model import Network, Request

_PLAIN = {str: (str, "a string"), int: (Integral, "an integer"), float: (Real, "a number")}


class _Malformed(Exception):
    """A returned value is not what the interface asks for."""


@contextmanager
def blaming(file: Path, what: str, solve: Callable[..., object] | None = None) -> Iterator[None]:
    """Turn a failure into an AlgorithmError at the innermost line of `file`, or where `solve` starts."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        places = [(frame.filename, frame.lineno) for frame in frames if frame.filename == str(file)]
        if isinstance(error, SyntaxError) and error.filename:
            places.append((error.filename, error.lineno))
        if not places and (code := getattr(solve, "__code__", None)):
            places.append((code.co_filename, code.co_firstlineno))
        name, line = places[-1] if places else (str(file), None)
        raise AlgorithmError(f"{name}{f', line {line}' if line else ''}: {what}: {_cause(error)}") from None


def _cause(error: BaseException) -> str:
    text = " ".join(str(error.msg if isinstance(error, SyntaxError) else error).split())
    return text if isinstance(error, _Malformed) else f"{type(error).__name__}: {text}".removesuffix(": ")


def guard(found: object, name: str, file: Path) -> Algorithm | BatchAlgorithm:
    """`found`, which is called `name` in `file`, as an algorithm that returns only well-formed answers."""
    if callable(found):
        found = Algorithm(found)
    if not isinstance(found, Algorithm | BatchAlgorithm):
        raise AlgorithmError(
            f"{file}: {name} is {reprlib.repr(found)}, not a function, an Algorithm or a BatchAlgorithm"
        )
    solve: Callable[[Context, Any], object] = found.solve

    def solve_one(context: Context, request: Request) -> Answer:
        with blaming(file, f"{name} failed on request {request.id}", solve):
            return cast(Answer, _conform(solve(context, request), Answer, "the answer"))

    def solve_all(context: Context, requests: Sequence[Request]) -> Batch:
        with blaming(file, f"{name} failed", solve):
            return _batch(solve(context, list(requests)), [request.id for request in requests])

    def prepare(network: Network, options: Options) -> None:
        if isinstance(found, Algorithm) and found.prepare:
            with blaming(file, f"{name} failed to prepare", found.prepare):
                found.prepare(network, options)

    if isinstance(found, Algorithm):
        return Algorithm(solve_one, bool(found.delay_aware), prepare)
    return BatchAlgorithm(solve_all, bool(found.delay_aware))


def _expect(value: Any, accepted: bool, what: str, wanted: str) -> Any:
    if not accepted:
        raise _Malformed(f"{what} is {reprlib.repr(value)}, not {wanted}")
    return value


def _conform(value: Any, kind: Any, what: str) -> Any:
    """`value` rebuilt as the annotation `kind` says, where it used lists, generators or NumPy's types."""
    origin, inner = get_origin(kind), get_args(kind)
    if origin is UnionType and NoneType in inner:
        return None if value is None else _conform(value, inner[0], what)
    if origin is UnionType or is_dataclass(kind):
        matching = [each for each in inner or [kind] if isinstance(value, each)]
        _expect(value, bool(matching), what, " or ".join(f"a {each.__name__}" for each in inner or [kind]))
        parts = [(getattr(value, f.name), f.type, f"`{f.name}` of {what}") for f in fields(matching[0])]
        return matching[0](*(_conform(*part) for part in parts))
    if origin is tuple:
        items = enumerate(_expect(value, isinstance(value, Iterable), what, "a sequence"))
        return tuple(_conform(item, inner[0], f"item {number} of {what}") for number, item in items)
    if origin is Mapping:
        _expect(value, isinstance(value, Mapping), what, "a mapping from request ids")
        return {key: _conform(item, inner[1], f"the answer for {key}") for key, item in value.items()}
    if origin is Literal:
        return _expect(value, value in inner, what, f"one of {', '.join(inner)}")
    if kind in _PLAIN:
        _expect(value, isinstance(value, _PLAIN[kind][0]), what, _PLAIN[kind][1])
        _expect(value, kind is not float or math.isfinite(value), what, "a finite number")
    return kind(value)


def _batch(value: object, ids: list[str]) -> Batch:
    batch: Batch = _conform(value, Batch, "the answer")
    known = set(ids)
    if invented := [key for key in batch.answers if key not in known]:
        raise _Malformed(f"the batch answers {reprlib.repr(invented[0])}, which is not the id of a request")
    if omitted := [request_id for request_id in ids if request_id not in batch.answers]:
        raise _Malformed(
            f"the batch has no answer for {len(omitted)} of {len(ids)} requests, such as {omitted[0]}; "
            "give each a Plan or a Rejection"
        )
    return batch
