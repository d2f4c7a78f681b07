"""The first process of a sandbox. When it exits, the kernel ends every other and removes their namespaces.

It exits when the daemon does, or when the client's end of the lifeline closes, however the client ended.
It does no other work, so nothing can keep it from noticing.
"""

import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
from pathlib import Path
from typing import NoReturn

from harness.testbed.folder import LIFELINE, PRIVATE, lock

STAY = b"s"
"""Sent by a client that leaves the testbed running."""


def main(folder: Path) -> NoReturn:
    def leave(status: int = 0) -> NoReturn:
        subprocess.run(["umount", "--lazy", str(folder / PRIVATE)], check=False, capture_output=True)
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(status)

    held = lock(folder)
    lifeline = socket.socket(socket.AF_UNIX)
    try:
        lifeline.connect(str(folder / LIFELINE))
    except OSError:
        leave()
    (folder / PRIVATE).mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "mode=700", "mecast", str(folder / PRIVATE)]
    if subprocess.call(mount):  # It has said why.
        leave(1)
    if (daemon := os.fork()) == 0:
        os.close(held)
        from harness.testbed.daemon import serve

        serve(folder, lifeline)

    def watch_client() -> None:
        try:
            stay = lifeline.recv(1) == STAY
        except OSError:
            stay = False
        if not stay:
            leave()

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C at Mininet's prompt is for the prompt.
    threading.Thread(target=watch_client, daemon=True).start()
    while (ended := os.wait())[0] != daemon:
        pass
    leave(1 if ended[1] else 0)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
