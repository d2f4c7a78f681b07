"""Pydantic's findings, in words that say what to write instead."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from topologies.names import Names
from topologies.table import in_own_unit
from topologies.units import split_name
from topologies.wording import nearest, quoted, unknown

_EXPECTED = {
    "greater_than": "a number above {gt}",
    "greater_than_equal": "a number of at least {ge}",
    "less_than": "a number below {lt}",
    "less_than_equal": "a number of at most {le}",
    "finite_number": "a finite number",
    "float_parsing": "a number",
    "float_type": "a number",
    "int_from_float": "a whole number",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "string_type": "a name or text",
    "string_too_short": "a name",
    "string_too_long": "at most {max_length} characters",
    "list_type": "a list, such as [a, b]",
    "tuple_type": "a list, such as [a, b]",
    "too_short": "a list of at least {min_length}",
    "too_long": "a list of at most {max_length}",
    "dict_type": "keys and values, such as {{key: value}}",
    "model_type": "keys and values, such as {{{key}: ...}}",
}


def telling(errors: Sequence[ErrorDetails]) -> Iterator[ErrorDetails]:
    """The errors, less the missing keys that misspelt ones explain."""
    strays = {error["loc"][:-1] for error in errors if error["type"] == "extra_forbidden"}
    return (error for error in errors if error["type"] != "missing" or error["loc"][:-1] not in strays)


def choices(error: ErrorDetails) -> list[str]:
    """The words that were allowed where the error is."""
    return re.findall(r"'([^']*)'", error.get("ctx", {}).get("expected", ""))


def explain(error: ErrorDetails, model: type[BaseModel]) -> str:
    """What is wrong at the error's place in a `model`, and the fix."""
    kind, given, context = error["type"], error["input"], error.get("ctx", {})
    if kind == "extra_forbidden":
        return _unknown_key(str(error["loc"][-1]), given, keys_of(model, error["loc"][:-1]))
    if kind == "missing":
        key = error["loc"][-1]
        return f"{key!r} is missing; add it" if isinstance(key, str) else "this list is too short"
    if kind == "literal_error" and isinstance(given, str) and "'" in context["expected"]:
        return unknown("value", given, choices(error))
    if kind not in _EXPECTED:
        message = error["msg"].removeprefix("Value error, ").replace("Input should be", "expected")
        return message[:1].lower() + message[1:] if message[1:2].islower() else message
    limits = {key: f"{value:g}" if isinstance(value, float) else value for key, value in context.items()}
    if kind == "model_type":
        fields = _fields(model, error["loc"])
        limits["key"] = min(fields, key=lambda key: not fields[key].is_required(), default="key")
    found = "but it is empty" if given in (None, "", []) else f"not {quoted(given)}"
    message = f"expected {_EXPECTED[kind].format(**limits)}, {found}"
    if kind.endswith("_parsing") and re.match(r"[-+]?\d", str(given)):
        message += "; write one number, with a decimal point and without commas"
    return message


def _unknown_key(key: str, value: Any, known: list[str]) -> str:
    if value is None and key.isdigit():
        return f"a comma comes before {quoted(key)}; write numbers with a decimal point and lists in [ ]"
    if ":" in key:
        return f"put a space after the colon in {quoted(key)}"
    if twin := Names(known).match(key):
        return f"{quoted(key)} and {quoted(twin)} are one key; keep one"
    stem = split_name(key)[0]
    if meant := next((name for name in known if split_name(name)[0] == stem), None) or nearest(key, known):
        return f"unknown key {quoted(key)}; did you mean {in_own_unit(meant, key)}?"
    return unknown("key", key, known) if known else f"unknown key {quoted(key)}; remove it"


def keys_of(model: type[BaseModel], location: Sequence[str | int]) -> list[str]:
    """The keys that `model` allows at `location`."""
    return list(_fields(model, location))


def _fields(model: type[BaseModel], location: Sequence[str | int]) -> dict[str, FieldInfo]:
    models = [model]
    for step in location:
        if fields := [
            field for m in models for name, field in m.model_fields.items() if step == (field.alias or name)
        ]:
            models = [inner for field in fields for inner in _models(field.annotation)]
    return {field.alias or name: field for m in models for name, field in m.model_fields.items()}


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from _models(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
