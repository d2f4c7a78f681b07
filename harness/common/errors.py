"""The three ways in which a command fails. Each is shown as one message, without a traceback."""


class MecastError(Exception):
    """A failure with a message for the user and an exit status."""

    status = 1


class RunError(MecastError):
    """The run failed or missed its expectations."""


class InputError(MecastError):
    """Bad input. The message names the file, the place and the cause."""

    status = 2


class NotFoundError(InputError):
    """The API answers 404."""


class ConflictError(InputError):
    """The API answers 409."""


class MachineError(MecastError):
    """This machine lacks something. The message says how to get it."""

    status = 3


def error_with_status(status: int, message: str) -> MecastError:
    """The error that another process reported."""
    return {InputError.status: InputError, MachineError.status: MachineError}.get(status, RunError)(message)


def cause_of(error: BaseException) -> str:
    """What went wrong, in words, also for an error that is not ours."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error) if isinstance(error, MecastError) else f"{type(error).__name__}: {error}"
