"""Public maps and benchmarks, which the project does not ship. `public_data.csv` pins each by checksum."""

import csv
import re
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
    # PACE's Track1/instance001.gr is called track1-001.gr here.
    _ROWS = {
        Path(re.sub(r"^Track(.)/instance", r"track\1-", row["path"])).name: row
        for row in csv.DictReader(_file)
    }
REMOTES = {
    **{each.source.filename: each.source for each in NETWORKS.values() if isinstance(each.source, Remote)},
    **{
        name: Remote(
            f"{_GITHUB}/{row['repository']}/{row['commit']}/{row['path']}",
            name,
            int(row["size"]),
            row["sha256"],
        )
        for name, row in _ROWS.items()
    },
}
STEINER_OPTIMA = {name: float(row["optimum"]) for name, row in _ROWS.items() if name.endswith(".stp")}
"""SteinLib's set B (Koch, Martin and Voß), with its published optima."""
PACE_BEST = {name: float(row["optimum"]) for name, row in _ROWS.items() if name.endswith(".gr")}
"""Instances of the PACE 2018 challenge (CC0), with their best known costs."""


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
