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

from harness.common.errors import MecastError, RunError, cause_of
from harness.dataplane import processors
from harness.testbed.folder import API, CONFIG, PRIVATE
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
    from harness.testbed.prober import Prober
    from harness.testbed.prompt import run_prompt
    from harness.testbed.schema import TestbedConfig

    gc.freeze()  # The collector would walk all that was imported, again and again.
    config = TestbedConfig.model_validate_json((folder / CONFIG).read_bytes())
    testbed = build(config, folder / PRIVATE, started, lambda line: tell("progress", line))
    api = create_api(testbed, Prober(testbed.engine, folder / PRIVATE), lambda: os._exit(0))
    listener = socket.socket(socket.AF_UNIX)
    listener.bind(str(folder / API))
    (folder / API).chmod(0o600)
    os.chown(folder / API, *config.owner)
    listener.listen()
    server = uvicorn.Server(uvicorn.Config(api, log_level="error", lifespan="off", timeout_keep_alive=10**6))
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    tell("ready")
    if config.prompt:
        run_prompt(testbed, config.directory)
    else:
        thread.join()
        raise RunError("the API's server has stopped")
