"""The one place where the bytes of an input file become text."""

import codecs
import os
import re
import unicodedata
import zlib
from importlib import import_module
from lzma import LZMAError
from pathlib import Path

from topologies import codepages
from topologies.errors import TopologyError
from topologies.limits import MAX_BYTES
from topologies.wording import Notify, ignore, located, nearest, quoted

PACKED = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
_DECLARATION = re.compile(
    rb"""(?m)(?:\A\s*<\?xml[^>]{0,200}?encoding|^(?:\#|//)[ *-]*(?:en)?coding|^encoding|^\{? *"encoding")"""
    rb""" *[:=] *["']?([\w.-]{1,30})"""
)
_BINARY = {
    b"PK": "a spreadsheet or archive; save it as CSV or .xlsx, or unpack it",
    b"\xd0\xcf\x11\xe0": "an old or locked Office file; save it as CSV or .xlsx, without a password",
    b"\x80": "a Python pickle, which can run code; load it yourself and save it with networkx.write_graphml",
    b"MATLAB": "a MATLAB file; save its matrix as CSV with writematrix",
    b"\x93NUMPY": "a NumPy array; save it as CSV with numpy.savetxt",
    b"\x1f\x8b": "packed with gzip; end its name with .gz",
    b"%PDF": "a PDF; give the data that it was drawn from",
    b"\x89PNG": "a picture; give the data that it was drawn from",
}


def read_text(
    path: Path, notify: Notify = ignore, encoding: str | None = None, limit: int = MAX_BYTES
) -> str:
    """The text of a file, whatever its encoding and line ends."""
    return as_text(read_bytes(path, limit), str(path), notify, encoding)


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """A file's content, unpacked."""
    packing = PACKED.get(path.suffix.lower())
    try:
        with import_module(packing).open(path) if packing else path.open("rb") as file:
            content: bytes = file.read(limit + 1)
    except (OSError, EOFError, LZMAError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or "it is damaged, or not packed as its name says"
        hint = _near_miss(path) if isinstance(error, FileNotFoundError) else ""
        raise TopologyError(f"{path}: cannot read this file: {cause}{hint}") from None
    except ValueError:
        raise TopologyError(f"{quoted(str(path))} cannot be the name of a file") from None
    if len(content) > limit:
        raise TopologyError(f"{path}: larger than the limit of {limit // 10**6} MB")
    return content


def as_text(content: bytes, file: str, notify: Notify, encoding: str | None) -> str:
    marked = _marked_encoding(content)
    if not marked and b"\0" in content and not (encoding or "").lower().startswith("utf"):
        kind = next((kind for start, kind in _BINARY.items() if content.startswith(start)), "not text")
        raise TopologyError(f"{file}: this file is {kind}")
    text = _decode_as(content, marked, file) if marked else _decode(content, file, notify, encoding)
    if "\0" in text:
        raise TopologyError(f"{file}: this file is not text")
    return tidy(text)


def tidy(text: str) -> str:
    """Even out what looks the same: line ends, kinds of space, accents, and a code fence around it all."""
    text = text.removesuffix("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    for odd, plain in (("\ufeff", ""), ("\u200b", ""), ("\xa0", " "), ("\u202f", " ")):
        text = text.replace(odd, plain)
    if text.startswith("```"):
        text = re.sub(r"(?m)^```.*", "", text)
    return unicodedata.normalize("NFC", text)


def _near_miss(path: Path) -> str:
    if any(re.fullmatch("[A-Za-z]:", part) for part in path.parts):
        return "; a Windows drive means nothing here, so give the path from the scenario's folder"
    beside = os.listdir(path.parent) if os.access(path.parent, os.R_OK) and path.parent.is_dir() else []  # noqa: PTH208
    meant = nearest(path.name, beside[:1000], 0.85)
    return f"; did you mean {quoted(meant)}?" if meant else ""


def _decode(content: bytes, file: str, notify: Notify, encoding: str | None) -> str:
    """Valid UTF-8 goes before what a file declares, since editors change the one and not the other."""
    if encoding:
        _decode_as(b"\0\0\0\0", encoding, file)
    elif declared := _DECLARATION.search(content[:100_000]):
        encoding = declared[1].decode()
    try:
        text = content.decode()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    else:
        if "\0" not in text and not codepages.may_be_chinese(content, text):
            return text
        if not encoding and not codepages.mixes_scripts(text):
            return text
        if encoding and "\0" not in text and not encoding.lower().startswith(("gb", "big5", "euc", "cp9")):
            return text
        if not encoding:
            offers = {"utf-8": text.split("\n"), "gb18030": content.decode("gb18030", "replace").split("\n")}
            raise _undecided(
                file, None, {e: next(x for x in ls if not x.isascii()) for e, ls in offers.items()}
            )
        line = 0
    if encoding and not (line and re.fullmatch("(?i)utf-?8", encoding) and content.lstrip()[:1] == b"<"):
        return _decode_as(content, encoding, file)
    certain, samples = codepages.readings(content)
    if certain is None:
        raise _undecided(file, line, samples)
    try:
        text = codepages.decode(content, certain)
    except UnicodeError:
        raise _undecided(file, line, samples) from None
    name = certain.title() if certain == codepages.WESTERN else certain.upper()
    notify(
        located(
            file, line, f"not UTF-8, so read as {name}: {quoted(samples[certain])}; `encoding` names another"
        )
    )
    return text


def _undecided(file: str, line: int | None, samples: dict[str, str]) -> TopologyError:
    offers = ", ".join(f"{encoding} gives {quoted(sample)}" for encoding, sample in samples.items())
    fix = "save it as UTF-8, give the option `encoding`, or start it with a line '# encoding: NAME'"
    return TopologyError(located(file, line, f"cannot tell this file's encoding ({offers}); {fix}"))


def _decode_as(content: bytes, encoding: str, file: str) -> str:
    try:
        text = content.decode(codepages.codec(encoding))
        text.encode()  # A few codecs make half a character.
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise TopologyError(
            located(file, line, f"not valid {encoding.upper()}; save the file again as UTF-8")
        ) from None
    except (LookupError, ValueError):
        raise TopologyError(
            f"{file}: unknown encoding {quoted(encoding)}; name one such as gb18030 or cp1250"
        ) from None
    return text


def _marked_encoding(content: bytes) -> str | None:
    """What a byte-order mark says, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:200:2], content[1:200:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 3 and letters.count(0) < len(letters) / 10:
            return encoding
    return None
