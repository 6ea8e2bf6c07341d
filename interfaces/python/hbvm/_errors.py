"""The library's negative statuses as exceptions."""

import re

from . import _core
from ._constants import Status


class RetryStep(Exception):
    """Raise this in `fun`, `jac`, the gradients or a linear solver to ask for a smaller step."""


class Error(Exception):
    """A call failed. The message gives the cause and the remedy, and `status` the kind.

    Where it fits, the error is also a ValueError, an OSError or a MemoryError.
    """

    def __init__(self, message: str, status: Status) -> None:
        super().__init__(message)
        self.status = status

    def __reduce__(self) -> tuple[type["Error"], tuple[str, Status]]:
        return type(self), (str(self), self.status)


class InputError(Error, ValueError):
    pass


class FileError(Error, OSError):
    pass


class OutOfMemoryError(Error, MemoryError):
    pass


_KINDS: dict[int, type[Error]] = {
    Status.BAD_INPUT: InputError,
    Status.BAD_TIME: InputError,
    Status.BAD_CHECKPOINT: InputError,
    Status.FILE_ERROR: FileError,
    Status.OUT_OF_MEMORY: OutOfMemoryError,
}


def error(status: int, message: bytes) -> Error:
    """The exception for a status. The message may quote a file name in any encoding."""
    text = f"{_core.status_name(status)}: {message.decode(errors='replace')}"
    text = re.sub(r"(?<=[ (])hbvm_(?=set_|init\b|check_)", "Solver.", text)
    return _KINDS.get(status, Error)(text, Status(status))


def is_refusal(status: int) -> bool:
    """Whether a run could not start, as opposed to a step that failed."""
    return status in (Status.BAD_INPUT, Status.UNSUPPORTED, Status.OUT_OF_MEMORY)
