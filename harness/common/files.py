"""Writing output files: whole or not at all, and owned by whoever asked for them."""

import os
import tempfile
from pathlib import Path

from harness.common.errors import InputError


def invoking_user() -> tuple[int, int]:
    """The user and group id of the person behind this process, seen through sudo."""
    if os.geteuid() == 0 and "SUDO_UID" in os.environ:
        return int(os.environ["SUDO_UID"]), int(os.environ.get("SUDO_GID", "0"))
    return os.getuid(), os.getgid()


def _hand_over(path: Path) -> None:
    if (user := invoking_user())[0] != os.getuid():
        os.chown(path, *user)


def make_folder(folder: Path) -> None:
    """Create `folder` if needed, and fail now if nothing can be written there."""
    try:
        for missing in reversed([path for path in (folder, *folder.parents) if not path.exists()]):
            missing.mkdir(exist_ok=True)
            _hand_over(missing)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{folder}: cannot write to this folder: {error.strerror}") from None


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` with `content`; a reader sees the old file or the new one."""
    make_folder(path.parent)
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}")
    try:
        with draft.open("xb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        _hand_over(draft)
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write this file: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)
