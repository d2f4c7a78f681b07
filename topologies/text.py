"""The one place where the bytes of an input file become text."""

import codecs
import re
import unicodedata
from pathlib import Path

from topologies.errors import TopologyError
from topologies.limits import MAX_BYTES
from topologies.wording import Notify, ignore, located, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARATION = re.compile(rb"\s*<\?xml[^>]{0,200}?encoding\s*=\s*[\"']([\w.-]+)")


def read_text(path: Path, notify: Notify = ignore) -> str:
    """The text of a file, whatever its encoding and line ends."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise TopologyError(f"{path}: cannot read this file: {error.strerror}") from None
    except ValueError:
        raise TopologyError(f"{quoted(str(path))} cannot be the name of a file") from None
    if len(content) > MAX_BYTES:
        raise TopologyError(f"{path}: larger than the limit of {MAX_BYTES // 10**6} MB")
    text = _decode(content, str(path), notify)
    if "\0" in text:
        kind = "a spreadsheet or archive; save it as CSV or unpack it" if text[:2] == "PK" else "not text"
        raise TopologyError(f"{path}: this file is {kind}")
    return tidy(text)


def tidy(text: str) -> str:
    """Even out what looks the same: line ends, kinds of space, accents, and a code fence around it all."""
    text = re.sub(r"\r\r\n|\r\n?", "\n", text.removesuffix("\x1a"))
    text = re.sub("[\xa0\u202f]", " ", re.sub("[\ufeff\u200b]", "", text))
    if text.startswith("```"):
        text = re.sub(r"(?m)^```.*", "", text)
    return unicodedata.normalize("NFC", text)


def _decode(content: bytes, name: str, notify: Notify) -> str:
    marked = _marked_encoding(content)
    try:
        return content.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    if marked:
        raise TopologyError(located(name, line, f"not valid {marked.upper()}; save the file again as UTF-8"))
    if b"\0" in content:
        return content.decode("latin-1")
    if declared := _DECLARATION.match(content):
        try:
            return content.decode(declared[1].decode())
        except (LookupError, ValueError):
            pass
    try:
        # Stray bytes only, so that the UTF-8 in a file that was edited with both survives.
        text = re.sub("[\udc80-\udcff]+", _as_windows, content.decode(errors="surrogateescape"))
    except UnicodeDecodeError:
        message = "neither UTF-8 nor Windows-1252; save the file as UTF-8"
        raise TopologyError(located(name, line, message)) from None
    notify(located(name, line, "not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8"))
    return text


def _as_windows(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252")


def _marked_encoding(content: bytes) -> str | None:
    """What a byte-order mark says, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:200:2], content[1:200:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return encoding
    return None
