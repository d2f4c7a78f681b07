"""Public maps and benchmarks, which the project does not ship. `public_data.csv` pins each by checksum."""

import csv
from contextlib import suppress
from pathlib import Path

from tests.support import CHECKOUT, unavailable
from topologies import DownloadError
from topologies.download import Remote, fetch
from topologies.named import NETWORKS

LOCAL = CHECKOUT.parent / "shared" / "data"
"""An optional folder beside the checkout. It spares the downloads, and may hold data with no public copy."""
_GITHUB = "https://raw.githubusercontent.com"

with Path(__file__).with_suffix(".csv").open() as _file:
    _ROWS = list(csv.DictReader(_file))
REMOTES = {
    **{each.source.filename: each.source for each in NETWORKS.values() if isinstance(each.source, Remote)},
    **{
        (name := Path(row["path"]).name): Remote(
            f"{_GITHUB}/{row['repository']}/{row['commit']}/{row['path']}",
            name,
            int(row["size"]),
            row["sha256"],
        )
        for row in _ROWS
    },
}
STEINER_OPTIMA = {Path(row["path"]).name: float(row["optimum"]) for row in _ROWS if row["optimum"]}
"""SteinLib's set B (Koch, Martin and Voß), with its published optima."""


def obtain(name):
    """A true copy: from `LOCAL`, or as mecast gets a map. Raises DownloadError."""
    remote = REMOTES[name]
    for path in LOCAL.glob(f"*/{name}"):
        with suppress(OSError):
            if remote.matches(path.read_bytes()):
                return path
    return fetch(remote)


def public_file(name):
    """Like `obtain`, for a test. Without the file it skips, or in CI fails."""
    try:
        return obtain(name)
    except DownloadError as error:
        return unavailable(str(error))
