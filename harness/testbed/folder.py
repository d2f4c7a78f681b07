"""A testbed's private folder, which holds its sockets. A lock on it says that the testbed is alive."""

import fcntl
import os
import re
import shutil
import stat
from pathlib import Path

from harness.common.errors import InputError, MachineError
from harness.common.files import invoking_user

API, LIFELINE, CONFIG, PID, PRIVATE = "api.sock", "lifeline.sock", "config.json", "pid", "private"


def home() -> Path:
    """Where this user's testbeds are. It ignores TMPDIR, since a socket's path holds about 100 bytes."""
    owner = invoking_user()
    path = Path(f"/tmp/mecast-{owner[0]}")
    try:
        path.mkdir(0o700)
        os.chown(path, *owner)
    except FileExistsError:
        pass
    found = path.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != owner[0] or found.st_mode & 0o077:
        raise MachineError(f"{path} must be a folder that only you can open; remove it")
    return path


def folder_of(name: str) -> Path:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,39}", name):
        raise InputError(
            f"{name!r} cannot name a testbed: use up to 40 letters, digits, dots, dashes or underscores"
        )
    return home() / name


def lock(folder: Path) -> int:
    """Mark the folder as in use until the returned descriptor is closed."""
    descriptor = os.open(folder, os.O_RDONLY)
    fcntl.flock(descriptor, fcntl.LOCK_SH)
    return descriptor


def in_use(folder: Path) -> bool:
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except FileNotFoundError:
        return False
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    finally:
        os.close(descriptor)
    return False


def claim(name: str) -> int:
    """Create the folder and hold it. Folders that killed testbeds left behind are cleared away first."""
    folder = folder_of(name)
    guard = os.open(folder.parent, os.O_RDONLY)
    try:
        fcntl.flock(guard, fcntl.LOCK_EX)
        for other in folder.parent.iterdir():
            if not in_use(other):
                shutil.rmtree(other, ignore_errors=True)
        if folder.exists():
            raise InputError(
                f"a testbed named {name} is running; choose another --name, or end it with `mecast down`"
            )
        folder.mkdir(0o700)
        os.chown(folder, *invoking_user())
        return lock(folder)
    finally:
        os.close(guard)


def running() -> list[str]:
    return sorted(folder.name for folder in home().iterdir() if (folder / API).exists() and in_use(folder))
