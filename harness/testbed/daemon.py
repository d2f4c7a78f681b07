"""The process that builds the network inside the sandbox and serves its API."""

import gc
import json
import os
import socket
import sys
import time
import traceback
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from harness.common.errors import MecastError, RunError, cause_of
from harness.dataplane import processors
from harness.testbed.folder import CONFIG, PRIVATE
from harness.testbed.machine import require_capabilities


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


def _serve(folder: Path, lifeline: socket.socket) -> None:
    started = time.monotonic()
    require_capabilities()
    processors.confine()
    gc.disable()  # The collector would walk all that is imported and built, again and again.
    from harness.testbed.build import build
    from harness.testbed.schema import TestbedConfig

    config = TestbedConfig.model_validate_json((folder / CONFIG).read_bytes())
    report = partial(tell, lifeline, "progress")
    testbed = build(config, folder / PRIVATE, started, report, lambda: import_module("harness.testbed.api"))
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
