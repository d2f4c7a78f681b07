"""The rows that every benchmark prints."""

from pathlib import Path

from tests.public_data import LOCAL


class Table:
    """Prints each figure beside its target and baseline. `met` stays true until a target is missed."""

    def __init__(self) -> None:
        self.met = True
        self._print("", "figure", "target", "", "baseline")

    def row(
        self, what: str, figure: str, *, target: str = "", met: bool | None = None, baseline: str = ""
    ) -> None:
        """One figure. Leave `met` out where there is no target."""
        if met is not None and not met:
            self.met = False
        self._print(what, figure, target, "" if met is None else "ok" if met else "MISSED", baseline)

    def skip(self, what: str, why: str) -> None:
        """Say that a figure was not measured."""
        print(f"   {what:<52} skipped: {why}", flush=True)

    def shared_data(self, what: str, name: str) -> Path | None:
        """A folder of data that can be neither shipped nor downloaded, or None after skipping `what`."""
        folder = LOCAL / name
        if folder.is_dir():
            return folder
        self.skip(what, f"it needs {folder}, of which there is no public copy to download")
        return None

    @staticmethod
    def _print(what: str, figure: str, target: str, verdict: str, baseline: str) -> None:
        print(f"   {what:<52} {figure:<20} {target:<14} {verdict:<6} {baseline}".rstrip(), flush=True)
