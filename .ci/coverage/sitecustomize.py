"""Measures coverage in every Python process that has this folder on its PYTHONPATH.

Coverage saves its data at a normal exit, which few of mecast's processes have. So a process also saves before
os._exit and exec, and is asked to save before another sends it SIGKILL or its sandbox ends.
"""

import os
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import coverage

CHECKOUT = Path(__file__).resolve().parents[2]
SAVE = signal.SIGRTMIN + 7
PATIENCE_S = 10

measuring = coverage.Coverage(
    data_file=CHECKOUT / "build/coverage/data/.coverage",
    data_suffix=True,
    auto_data=True,
    config_file=False,
    source_dirs=[str(CHECKOUT / name) for name in ("controller", "harness", "topologies", "vnfs")],
    branch=True,
)
measuring.set_option("run:disable_warnings", ["no-data-collected", "already-imported"])
kill, killpg, leave, execv, start_process = os.kill, os.killpg, os._exit, os.execv, subprocess.Popen.__init__


def save():
    with suppress(coverage.CoverageException, OSError):  # Some tests run as a user who may not write here.
        measuring.save()


def save_when_asked(*_):
    save()
    signal.signal(SAVE, signal.SIG_IGN)  # The asker sees this in /proc.


def has_yet_to_save(pid):
    with suppress(OSError):
        lines = Path(f"/proc/{pid}/status").read_text().splitlines()
        status = {key: value.strip() for key, _, value in (line.partition(":") for line in lines)}
        python = "python" in Path(f"/proc/{pid}/exe").readlink().name
        return python and status["State"][0] not in "ZT" and int(status["SigCgt"], 16) >> (SAVE - 1) & 1
    return False


def ask_to_save(pids):
    pids = [pid for pid in pids if pid != os.getpid() and has_yet_to_save(pid)]
    for pid in pids:
        with suppress(OSError):
            kill(pid, SAVE)
    deadline = time.monotonic() + PATIENCE_S
    while any(map(has_yet_to_save, pids)) and time.monotonic() < deadline:
        time.sleep(0.01)


def after_saving(send):
    def send_signal(pid, number):
        if number == signal.SIGKILL:
            ask_to_save([pid])
        send(pid, number)

    return send_signal


def save_and_leave(status):
    try:
        if os.getpid() == 1:  # The kernel is about to kill everything in this sandbox.
            ask_to_save([int(entry.name) for entry in Path("/proc").glob("[0-9]*")])
        save()
    finally:
        leave(status)


def save_and_execv(*arguments):
    save()
    execv(*arguments)


def start_measured(self, args, *more, **options):
    """The functions' workers run with -I and -S, and so would never read this file."""
    if isinstance(args, list) and all(flag in args for flag in ("-I", "-S", "-c")):
        folders = [str(Path(__file__).parent), str(Path(coverage.__file__).parents[1])]
        at = args.index("-c") + 1
        code = f"import sys; sys.path += {folders!r}; import sitecustomize; del sys.path[-2:]; {args[at]}"
        args = [*args[:at], code, *args[at + 1 :]]
    start_process(self, args, *more, **options)


os.kill, os.killpg = after_saving(kill), after_saving(killpg)
os._exit, os.execv = save_and_leave, save_and_execv
subprocess.Popen.__init__ = start_measured
signal.signal(SAVE, save_when_asked)
measuring.start()
