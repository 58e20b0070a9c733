"""What runs inside a child process. It imports little, so that the child starts quickly.

A child ends with status 0, with a status that its caller knows, or with status 1 and a traceback
on standard error. The last means that this service has a bug or is badly installed.
"""

import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

UNREADABLE, OUT_OF_MEMORY = 3, 4
"""The exit statuses that blame the input."""

_INTERPRETER_BYTES = 32 << 20  # about what Python and a reader keep resident once loaded
_NEVER_THE_FILES_FAULT = ImportError, NameError, AttributeError


def take_job() -> dict[str, Any]:
    """Return the job that the server passed, and hold this process to the job's `memory`.

    Import the native libraries first. The limit is on address space, of which they map far more
    than they use, so it is counted from what is mapped now.
    """
    job: dict[str, Any] = json.loads(sys.argv[1])
    # A Rust panic that runs out of memory while it prints its backtrace deadlocks.
    os.environ["RUST_BACKTRACE"] = "0"
    with suppress(ImportError, ValueError, OSError):  # only Linux has all that this needs
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with open("/proc/self/statm", "rb") as sizes:  # noqa: PTH123  # pathlib is slow to import
            mapped = int(sizes.read().split()[0]) * resource.getpagesize()
        ceiling = mapped + job["memory"] - _INTERPRETER_BYTES
        resource.setrlimit(resource.RLIMIT_AS, (ceiling, ceiling))
    return job


@contextmanager
def parsing(is_too_large: Callable[[BaseException], bool] = lambda _: False) -> Iterator[None]:
    """Exit with a status that blames the file if this block raises. Put only parsing in it.

    `is_too_large` recognises the errors by which a library says that it hit a limit of size.
    """
    try:
        yield
    except (*_NEVER_THE_FILES_FAULT, SystemExit):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        lacks_room = isinstance(error, MemoryError) or is_too_large(error)
        sys.exit(OUT_OF_MEMORY if lacks_room else UNREADABLE)


def run(main: Callable[[], None]) -> None:
    try:
        main()
    except MemoryError:
        sys.exit(OUT_OF_MEMORY)
