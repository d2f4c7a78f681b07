"""mecast replaces only files that it wrote. It knows them by their content, so those of any version count."""

import hashlib
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path

from harness.common.errors import InputError

IsOurs = Callable[[bytes], object]

_SIGNATURES = {
    "results.json": rb'\{\n "format": \d+,\n "scenario": .*\n "algorithm": [\s\S]*"mecast": ',
    "comparison.json": rb'\{\n "format": \d+,\n "scenario": [\s\S]*\n "common_requests": ',
    "sweep.json": rb'\{"format":\d+,"command":.*,"paper":.*,"experiments":',
    "report.html": rb"<!doctype html>[\s\S]{0,2000}<title>[^<]* \xc2\xb7 mecast</title>",
    "results.csv": rb"sweep,(.*,)?algorithm,seed,status,(.*,)?message\r?\n",
    "summary.csv": rb"sweep,(.*,)?algorithm,metric,seeds,mean,ci95_low,ci95_high\r?\n",
    "requests.csv": rb"request,replan,source,destinations,chain,admitted,reason,.*,hops\r\n",
    "deliveries.csv": rb"request,replan,destination,model_delay_s,.*\r\n",
    "claims.md": rb"[\s\S]{0,4000}\n\| Source \| Claim \| Range \| Our figure \|",
    "claims.csv": rb"claim,source,reading,requests,metric,comparison,",
    "paper.md": rb"# The paper's evaluation\n\nWritten by `mecast ",
    "capture.pcapng": rb"\n\r\r\n([\s\S]{0,100}\Z|[\s\S]{0,1000} \xe2\x86\x92 )",
}
"""How each file of a result folder starts. A capture's interfaces have names such as `a → b`."""


def written_as(name: str) -> IsOurs:
    """Tells the content of a file that mecast calls `name`."""
    return re.compile(_SIGNATURES[name]).match


def is_replaceable(path: Path, is_ours: IsOurs) -> bool:
    """Whether nothing would be lost: `path` is free, empty, or holds what `is_ours`."""
    if not os.path.exists(path):  # noqa: PTH110 - never raises
        return True
    try:
        return path.is_file() and (not (content := path.read_bytes()) or bool(is_ours(content)))
    except OSError:
        return False


def protect(path: Path, is_ours: IsOurs) -> None:
    """Refuse to go on if that would replace a file of the user's. Call it before the work."""
    if not is_replaceable(path, is_ours):
        raise InputError(f"{path}: mecast did not write this, or it was edited; move it, or write elsewhere")


def protect_folder(folder: Path, names: Iterable[str]) -> None:
    """`protect` for the usual files of a result folder."""
    for name in names:
        protect(folder / name, written_as(name))


def stamped(body: bytes, verb: str) -> bytes:
    """YAML, under a line with its checksum, so that an edit shows."""
    digest = hashlib.sha256(body).hexdigest()[:16]
    return f"# {verb} by mecast, which replaces this file unless it was edited ({digest}).\n".encode() + body


def is_unedited(content: bytes, verb: str) -> bool:
    return content == stamped(content.partition(b"\n")[2], verb)
