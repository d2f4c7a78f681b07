"""The process that builds the network inside the sandbox and serves its API."""

import gc
import json
import os
import socket
import sys
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from harness.emulation import processors
from harness.errors import MecastError, RunError, cause_of
from harness.testbed.folder import API, ORDER, PRIVATE
from harness.testbed.machine import require_capabilities


def serve(folder: Path, lifeline: socket.socket) -> NoReturn:
    def tell(*words: Any) -> None:
        lifeline.sendall(json.dumps(words).encode() + b"\n")

    status = RunError.status
    try:
        _serve(folder, tell)
        status = 0
    except MecastError as error:
        tell("failed", error.status, str(error))
    except KeyboardInterrupt:
        pass
    except Exception as error:
        if not isinstance(error, OSError):
            traceback.print_exc()
        tell("failed", RunError.status, f"the testbed failed: {cause_of(error)}")
    finally:
        with suppress(OSError, ValueError):
            sys.stdout.flush()
        os._exit(status)


def _serve(folder: Path, tell: Any) -> None:
    started = time.monotonic()
    require_capabilities()
    processors.confine()
    import uvicorn

    from harness.testbed.api import create_api
    from harness.testbed.build import build
    from harness.testbed.engine import Engine
    from harness.testbed.measuring import Meter
    from harness.testbed.prompt import run_prompt
    from harness.testbed.schema import Order

    gc.freeze()  # The collector would walk all that was imported, again and again.
    order = Order.model_validate_json((folder / ORDER).read_bytes())
    engine = Engine(build(order, folder / PRIVATE, started, lambda line: tell("progress", line)))
    api = create_api(engine, Meter(engine, folder / PRIVATE), lambda: os._exit(0))
    listener = socket.socket(socket.AF_UNIX)
    listener.bind(str(folder / API))
    (folder / API).chmod(0o600)
    os.chown(folder / API, *order.owner)
    listener.listen()
    server = uvicorn.Server(uvicorn.Config(api, log_level="error", lifespan="off", timeout_keep_alive=10**6))
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    tell("ready")
    if order.prompt:
        run_prompt(engine, order.directory)
    else:
        thread.join()
        raise RunError("the API's server has stopped")
