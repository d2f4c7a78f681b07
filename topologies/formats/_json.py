"""What the formats in JSON and YAML share."""

import json
import re
from typing import Any

from topologies.builder import GraphBuilder
from topologies.limits import MAX_DEPTH, TOO_DEEP, too_many

MAX_VALUES = 3_000_000

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


def parse(text: str, builder: GraphBuilder) -> Any:
    if sum(map(text.count, ",[{")) > MAX_VALUES:
        raise builder.error(None, too_many("values", MAX_VALUES))
    try:
        data = json.loads(text, object_pairs_hook=lambda pairs: _without_repeats(pairs, builder))
    except json.JSONDecodeError as error:
        raise builder.error(error.lineno, f"not valid JSON: {error.msg}") from None
    except RecursionError:
        raise builder.error(None, TOO_DEEP) from None
    except ValueError:
        raise builder.error(None, "this JSON holds a number too long") from None
    # Strip all but the brackets outside strings, and then the innermost pairs, level by level.
    marks = text.replace("\\\\", "").replace('\\"', "").encode().translate(None, _NOT_STRUCTURE)
    brackets = re.sub(rb'"[^"]*"', b"", marks.replace(b'""', b"")).translate(bytes.maketrans(b"{}", b"[]"))
    for _ in range(MAX_DEPTH):
        brackets = brackets.replace(b"[]", b"")
    if brackets:
        raise builder.error(None, TOO_DEEP)
    return data


def _without_repeats(pairs: list[tuple[str, Any]], builder: GraphBuilder) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs) and any(mapping[key] != value for key, value in pairs):
        key = next(key for key, value in pairs if mapping[key] != value)
        raise builder.error(None, f"the key {key[:60]!r} is repeated with another value; keep one")
    return mapping


def entries(data: Any, key: str, needed: tuple[str, ...], builder: GraphBuilder) -> list[dict[str, Any]]:
    """The list of mappings under `key`, each of which has the `needed` keys."""
    found = data.get(key) if isinstance(data, dict) else None
    if not isinstance(found, list):
        raise builder.error(None, f"expected a list under {key!r}")
    for number, entry in enumerate(found, 1):
        if not isinstance(entry, dict) or any(name not in entry for name in needed):
            builder.mistake(
                None, f"entry {number} of {key!r} needs {' and '.join(map(repr, needed)) or 'keys'}"
            )
    builder.mistakes.check()
    return found


def mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}
