"""Calls to the app, as pickles on a Unix socket that only the app's own user can open."""

import pickle
import socket
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

from controller.openflow.admission import Admission
from controller.progress import Reading

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

SUBSCRIBE = "changes"
"""Sent in place of a call, to get a message whenever something fails, mends, joins or leaves."""
PROGRESS = "progress"
"""Sent in place of a call, to ask how far another connection's call is."""
OWN = "owner"
"""Sent in place of a call. When this connection ends, the app takes its rules off the switches and exits."""


class Channel:
    def __init__(self, connection: socket.socket) -> None:
        self._connection = connection
        self._reader = connection.makefile("rb")

    def send(self, message: Any) -> None:
        self._connection.sendall(pickle.dumps(message))

    def close(self) -> None:
        self._reader.close()
        self._connection.close()

    def never_wait(self) -> None:
        """From now on, `send` raises OSError when the other end has many messages unread."""
        self._connection.setblocking(False)

    def receive(self) -> Any:
        """The next message. Raises EOFError once the other end is gone."""
        return pickle.load(self._reader)


class Client:
    """A connection to a running app. One thread uses it at a time."""

    def __init__(self, path: Path) -> None:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.connect(str(path))
            self._channel = Channel(connection.dup())
        self.framework: tuple[str, str] = self._channel.receive()
        """The name and version of what runs the app."""

    def call(
        self,
        method: Callable[Concatenate[Admission, _Arguments], _Result],
        *args: _Arguments.args,
        **kwargs: _Arguments.kwargs,
    ) -> _Result:
        """Run a method of the app's Admission, such as `call(Admission.release, "video")`."""
        answer: _Result = self._exchange((method, args, kwargs))
        return answer

    def _exchange(self, call: object) -> Any:
        self._channel.send(call)
        if isinstance(answer := self._channel.receive(), Exception):
            raise answer
        return answer

    def progress(self) -> Reading | None:
        reading: Reading | None = self._exchange(PROGRESS)
        return reading

    def own(self) -> None:
        """Make the app end with this connection."""
        self._channel.send(OWN)

    def close(self) -> None:
        self._channel.close()

    def changes(self) -> Iterator[None]:
        """Yields whenever switches or hosts report a change. The connection then takes no more calls."""
        self._channel.send(SUBSCRIBE)
        return iter(self._channel.receive, EOFError)
