"""What stands between a rule's parentheses."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field

from vnfs.ranges import Range

_LARGEST = 65535
_ABSOLUTE, _RELATIVE = ("offset", "depth"), ("distance", "within")
_HINTS = ("fast_pattern", "fast_pattern_offset", "fast_pattern_length", "rawbytes")
"""Modifiers for Snort's own search and decoders."""
_MODIFIERS = ("nocase", *_ABSOLUTE, *_RELATIVE, *_HINTS)
_REMARKS = ("classtype", "gid", "metadata", "priority", "reference", "service", "session", "tag", "target")
"""Options that describe a rule or what to log, and have no bearing on what it matches here."""
_QUOTED_REMARKS = ("msg", "logto", "rem")
_ALWAYS_TRUE = ("to_server", "from_client", "not_established", "stateless", "no_stream")
_NEVER_TRUE = ("to_client", "from_server", "established", "only_stream")
"""Values of `flow`. A multicast sender is a client whom nobody answers."""
_PCRE_FLAGS = {"i": re.IGNORECASE, "s": re.DOTALL, "m": re.MULTILINE, "x": re.VERBOSE}

_QUOTED = r'"((?:[^"\\]|\\.)*)"'
_OPTION = re.compile(rf'\s*([\w.-]+)\s*(?::((?:{_QUOTED}|[^;"])*))?(?:;|$)')
_CONTENT = re.compile(rf"(!?)\s*{_QUOTED}\s*(?:,(.*))?")
_CONTENT_PIECE = re.compile(r"\|([^|]*)\||\\(.)|([^|\\]+)|\|")
_PCRE = re.compile(r'(!?)\s*"/(.*)/([A-Za-z]*)"')


@dataclass
class Pattern:
    """A `content` or a `pcre`."""

    text: bytes
    negated: bool = False
    nocase: bool = False
    relative: bool = False
    """Whether `offset` counts from the end of the match before it."""
    offset: int = 0
    depth: int | None = None
    """How many bytes from `offset` on are searched."""
    regex_flags: int | None = None
    """None for a content."""


@dataclass
class Options:
    sid: int = 0
    patterns: list[Pattern] = field(default_factory=list)
    sizes: Range = (0, _LARGEST)
    """Of the payload."""
    needs_reply: bool = False
    """Whether `flow` asks for what one-way traffic never has."""


def parse_options(body: str) -> Options:
    options, given = Options(), set()
    modifiers: list[tuple[Pattern, dict[str, str]]] = []
    for name, value in _pairs(body):
        if name in ("sid", "rev", "dsize") and name in given:
            raise ValueError(f"{name} is given twice")
        given.add(name)
        if name == "content":
            content, inline = _content(value)
            options.patterns.append(content)
            modifiers.append((content, {}))
            for modifier, _, argument in (text.strip().partition(" ") for text in inline if text.strip()):
                _note(modifiers[-1][1], modifier, argument.strip())
        elif name in _MODIFIERS:
            if not modifiers:
                raise ValueError(f"{name} must follow a content")
            _note(modifiers[-1][1], name, value)
        else:
            _apply(options, name, value)
    if "sid" not in given:
        raise ValueError("sid is missing")
    for content, noted in modifiers:
        _modify(content, noted)
    return options


def _pairs(body: str) -> Iterator[tuple[str, str]]:
    position = 0
    while position < len(body):
        match = _OPTION.match(body, position)
        if not match:
            raise ValueError(f"expected NAME:VALUE; with closed quotes at {body[position:].strip()[:40]!r}")
        yield match[1], (match[2] or "").strip()
        position = match.end()


def _apply(options: Options, name: str, value: str) -> None:
    if name == "sid":
        options.sid = _number(name, value, 1, 2**32 - 1)
    elif name == "rev":
        _number(name, value, 1, 2**32 - 1)
    elif name == "pcre":
        options.patterns.append(_pcre(value))
    elif name == "dsize":
        options.sizes = _sizes(value)
    elif name == "flow":
        for word in map(str.strip, value.lower().split(",")):
            if word not in _ALWAYS_TRUE + _NEVER_TRUE:
                raise ValueError(f"the flow {word[:40]!r} is not supported")
            options.needs_reply |= word in _NEVER_TRUE
    elif name in _QUOTED_REMARKS:
        if not re.fullmatch(_QUOTED, value):
            raise ValueError(f"{name} takes one text in double quotes; is a semicolon missing?")
    elif name not in _REMARKS:
        raise ValueError(f"the option {name!r} is not supported")
    elif '"' in value:
        raise ValueError(f"{name} takes no quoted text; is a semicolon missing?")


def _number(name: str, value: str, least: int, most: int = _LARGEST) -> int:
    if not re.fullmatch("-?[0-9]{1,10}", value) or not least <= int(value) <= most:
        raise ValueError(f"{name} takes a number from {least} to {most}, not {value!r}")
    return int(value)


def _sizes(value: str) -> Range:
    match = re.fullmatch(r"([0-9]+)\s*<=?>\s*([0-9]+)|([<>]?=?)\s*([0-9]+)", value)
    if not match:
        raise ValueError(f"dsize takes N, <N, >N or MIN<>MAX, not {value[:40]!r}")
    low, high = (_number("dsize", match[4] or match[group], 0) for group in (1, 2))
    bounds = {"<": (0, high - 1), "<=": (0, high), ">": (low + 1, _LARGEST), ">=": (low, _LARGEST)}
    low, high = bounds.get(match[3], (low, high))
    if low > high:
        raise ValueError(f"no payload has dsize {value}")
    return low, high


def _content(value: str) -> tuple[Pattern, list[str]]:
    """The content, and the modifiers of Snort 3's spelling: content:"text", offset 4, nocase;"""
    match = _CONTENT.fullmatch(value)
    if not match or not (text := _bytes(match[2])):
        raise ValueError(f"content takes one text in double quotes that is not empty, not {value[:40]!r}")
    return Pattern(text, negated=bool(match[1])), (match[3] or "").split(",")


def _note(noted: dict[str, str], name: str, value: str) -> None:
    if name not in _MODIFIERS:
        raise ValueError(f"the modifier {name!r} is not supported")
    if name in noted:
        raise ValueError(f"{name} is given twice for one content")
    if '"' in value or (value and name in ("nocase", "rawbytes")):
        raise ValueError(f"{name} cannot take {value[:40]!r}; is a semicolon missing?")
    noted[name] = value


def _modify(content: Pattern, noted: dict[str, str]) -> None:
    # Snort leaves a content with fast_pattern:only to its first pass, which ignores case.
    content.nocase = "nocase" in noted or noted.get("fast_pattern") == "only"
    content.relative = any(name in noted for name in _RELATIVE)
    if content.relative and any(name in noted for name in _ABSOLUTE):
        raise ValueError("a content takes offset and depth, or distance and within, but not both")
    start, length = _RELATIVE if content.relative else _ABSOLUTE
    content.offset = _number(start, noted.get(start, "0"), -_LARGEST if content.relative else 0)
    if length in noted:
        content.depth = _number(length, noted[length], len(content.text))


def _pcre(value: str) -> Pattern:
    match = _PCRE.fullmatch(value)
    if not match:
        raise ValueError(f'pcre takes "/EXPRESSION/FLAGS", not {value[:40]!r}')
    negated, expression, letters = match.groups()
    if unknown := set(letters) - {*_PCRE_FLAGS, *"RBO"}:
        raise ValueError(f"the pcre flag {min(unknown)!r} is not supported")
    for piece in re.findall(r"\\.|\[:\^?[a-z]+:\]", expression):
        if piece in (r"\Z", r"\v") or piece.startswith("["):  # Python gives these another meaning.
            raise ValueError(f"{piece} in a pcre is not supported")
    flags = sum(flag for letter, flag in _PCRE_FLAGS.items() if letter in letters)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            re.compile(expression.encode(), flags)
    except (re.error, Warning, OverflowError, RecursionError) as error:
        raise ValueError(f"the pcre is not supported: {getattr(error, 'msg', error)}") from None
    return Pattern(expression.encode(), bool(negated), relative="R" in letters, regex_flags=int(flags))


def _bytes(text: str) -> bytes:
    pattern = b""
    for piece in _CONTENT_PIECE.finditer(text):
        digits, escaped, plain = piece.groups()
        if digits is not None:
            try:
                pattern += bytes.fromhex(digits)
            except ValueError:
                raise ValueError(f"{piece[0]!r} is not pairs of hexadecimal digits") from None
        elif plain is not None:
            pattern += plain.encode()
        elif escaped is None:
            raise ValueError("a | in content is not closed; the character itself is |7C|")
        elif escaped in '";\\:':
            pattern += escaped.encode()
        else:
            raise ValueError(f"content has no escape \\{escaped}; write bytes in hexadecimal, as in |0A|")
    return pattern
