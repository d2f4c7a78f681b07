"""The process that builds the network inside the sandbox and serves its API."""

import gc
import json
import os
import socket
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from controller import progress
from harness.common.errors import MecastError, RunError, cause_of
from harness.dataplane import processors
from harness.testbed.folder import CONFIG, PRIVATE
from harness.testbed.machine import require_capabilities

_TELL_EVERY_S = 0.25


def tell(lifeline: socket.socket, *words: Any) -> None:
    lifeline.sendall(json.dumps(words).encode() + b"\n")


def serve(folder: Path, lifeline: socket.socket) -> NoReturn:
    status = RunError.status
    try:
        _serve(folder, lifeline)
        status = 0
    except MecastError as error:
        tell(lifeline, "failed", error.status, str(error))
    except KeyboardInterrupt:
        pass
    except Exception as error:
        if not isinstance(error, OSError):
            traceback.print_exc()
        tell(lifeline, "failed", RunError.status, f"the testbed failed: {cause_of(error)}")
    finally:
        with suppress(OSError, ValueError):
            sys.stdout.flush()
        os._exit(status)


@contextmanager
def _telling_progress(lifeline: socket.socket) -> Iterator[None]:
    """Until there is an API to ask."""

    def keep_telling() -> None:
        with suppress(OSError):
            while not over.wait(_TELL_EVERY_S):
                if reading := progress.read():
                    tell(lifeline, "done", *reading)

    over, thread = threading.Event(), threading.Thread(target=keep_telling, daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()


def _serve(folder: Path, lifeline: socket.socket) -> None:
    started = time.monotonic()
    require_capabilities()
    processors.confine()
    gc.disable()  # The collector would walk all that is imported and built, again and again.
    from harness.testbed.build import build
    from harness.testbed.schema import TestbedConfig

    config = TestbedConfig.model_validate_json((folder / CONFIG).read_bytes())
    progress.watch()
    report = partial(tell, lifeline, "progress")
    with progress.task("building the network"), _telling_progress(lifeline):
        testbed = build(
            config, folder / PRIVATE, started, report, lambda: import_module("harness.testbed.api")
        )
    from harness.testbed.api import serve_api

    thread = serve_api(testbed, folder, config.owner, lambda: os._exit(0))
    gc.freeze()
    gc.enable()
    tell(lifeline, "ready")
    if config.prompt:
        from harness.testbed.prompt import run_prompt

        run_prompt(testbed, config.directory)
    else:
        thread.join()
        raise RunError("the API's server has stopped")
