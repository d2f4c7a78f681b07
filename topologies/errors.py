"""How reading or making a network fails."""

from collections.abc import Iterator
from contextlib import contextmanager


class TopologyError(Exception):
    """Bad input. The message names the file, the place and the cause."""


class DownloadError(TopologyError):
    """A named map is neither here nor to be had. The message says which file to put where."""


class Mistakes:
    """Gathers a file's mistakes, and raises them as one `error`, a line each, when its `with` block ends."""

    MOST = 20

    def __init__(self, error: type[Exception] = TopologyError) -> None:
        self._error = error
        self._lines: dict[str, None] = {}

    def __bool__(self) -> bool:
        return bool(self._lines)

    def add(self, message: str) -> None:
        self._lines |= dict.fromkeys(message.split("\n"))
        if len(self._lines) > self.MOST:
            self.check()

    def check(self) -> None:
        """Raise the mistakes so far, if there are any."""
        if self:
            more = [f"stopped after {self.MOST} mistakes"] if len(self._lines) > self.MOST else []
            raise self._error("\n".join(list(self._lines)[: self.MOST] + more)) from None

    @contextmanager
    def gather(self) -> Iterator[None]:
        """Go on after this block, even if it raises a mistake."""
        try:
            yield
        except self._error as error:
            self.add(str(error))

    def __enter__(self) -> "Mistakes":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if self and isinstance(error, self._error):
            self.add(str(error))
        if error is None or isinstance(error, self._error):
            self.check()
