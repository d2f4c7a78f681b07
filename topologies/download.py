"""Maps that may not be shipped: found by checksum on this machine, or fetched once and cached."""

import hashlib
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from topologies.errors import DownloadError
from topologies.wording import Notify, ignore

TIMEOUT_S = 10.0


@dataclass(frozen=True)
class Remote:
    """A file at a pinned address."""

    url: str
    filename: str
    size: int
    sha256: str

    def matches(self, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() == self.sha256


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mecast"


def find(remote: Remote) -> Path | None:
    """A true copy: under any name below $MECAST_DATA, or else in the cache."""
    for path in _candidates():
        with suppress(OSError):
            if path.is_file() and path.stat().st_size == remote.size and remote.matches(path.read_bytes()):
                return path
    return None


def fetch(remote: Remote, notify: Notify = ignore, timeout_s: float = TIMEOUT_S) -> Path:
    """A true copy, downloaded if this machine has none."""
    if path := find(remote):
        return path
    path = cache_folder() / remote.filename
    try:
        _store(path, _download(remote, timeout_s))
    except OSError as error:
        cause = " ".join(str(error).split())
        raise DownloadError(
            f"cannot download {remote.filename} ({cause}); save {remote.url} as {path}, "
            "or in a folder that MECAST_DATA names"
        ) from None
    notify(f"downloaded {remote.url} to {path}")
    return path


def _candidates() -> Iterator[Path]:
    for top in (os.path.expanduser(os.environ.get("MECAST_DATA", "")), str(cache_folder())):  # noqa: PTH111
        for folder, _, names in os.walk(top):
            yield from (Path(folder, name) for name in sorted(names))


def _download(remote: Remote, timeout_s: float) -> bytes:
    import httpx  # Slow to import, and needed once in a map's life.

    deadline = time.monotonic() + timeout_s
    content = b""
    try:
        with httpx.stream("GET", remote.url, timeout=timeout_s, follow_redirects=True) as response:
            if not response.is_success:
                raise OSError(f"the server answers {response.status_code}")
            for chunk in response.iter_bytes():
                content += chunk
                if len(content) > remote.size:
                    break
                if time.monotonic() > deadline:
                    raise httpx.ReadTimeout("")
    except httpx.TimeoutException:
        raise OSError(f"timed out after {timeout_s:g} s") from None
    except (httpx.HTTPError, httpx.InvalidURL, ImportError, ValueError) as error:  # The last three: proxies.
        raise OSError(str(error)) from None
    if not remote.matches(content):
        raise OSError("what arrived has the wrong SHA-256")
    return content


def _store(path: Path, content: bytes) -> None:
    """Two processes may fetch at once; each puts a whole file in place."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder, path.name)
        draft.write_bytes(content)
        draft.replace(path)
