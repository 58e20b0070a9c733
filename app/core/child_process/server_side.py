"""Starts a child process, talks to it, and works out whose fault it is when the child ends."""

import json
import math
import signal
import subprocess
import sys
import time
import weakref
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, suppress
from pathlib import Path
from typing import IO, TypeVar

from app.core.errors import ChildFailedError, ChildUnavailableError
from app.core.interrupt import checkpoint

T = TypeVar("T")

_READING_SECONDS = 120
_CHECK_SECONDS = 0.05
_UNCAUGHT_EXCEPTION = 1
_LOGGED_BYTES = 4000
# These signals mean that the child crashed, and was not killed from outside. A native reader aborts
# when it reaches its memory limit.
_CRASHES = {getattr(signal, f"SIG{name}", 0) for name in ("ABRT", "SEGV", "BUS", "ILL", "FPE")}


def starter(module: str) -> str:
    """Return the source for `python -c` that calls a module's `main`."""
    return (
        # Ctrl-C must kill the child. As an exception, it would be blamed on the file.
        "import signal; signal.signal(signal.SIGINT, signal.SIG_DFL); "
        "import sys; sys.path.insert(0, sys.argv[2]); "
        f"from app.core.child_process.child_side import run; from {module} import main; run(main)"
    )


class Child:
    """A running child. It is killed by `close`, or when nothing refers to it any more."""

    def __init__(self, program: str, job: Mapping[str, object], purpose: str) -> None:
        """`purpose` completes "The server's process that …" in messages."""
        self._purpose, pipe, root = purpose, subprocess.PIPE, Path(__file__).parents[3]
        command = [sys.executable, "-P", "-c", program, json.dumps(job), str(root)]
        try:
            self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe)
        except OSError as error:
            raise self._unavailable(f"could not be started ({error.strerror})") from None
        assert self._process.stderr
        self._threads = ThreadPoolExecutor(2)
        self.close = weakref.finalize(self, _end, self._process, self._threads)
        self._errors = self._threads.submit(self._process.stderr.read)

    def talk(self, exchange: Callable[[IO[bytes], IO[bytes]], T], seconds: float = math.inf) -> T:
        """Call `exchange` with the child's input and output, and return its result.

        It runs in a thread, so that the request can be paused or stopped meanwhile. After
        `seconds`, this raises TimeoutError.
        """
        assert self._process.stdin
        assert self._process.stdout
        deadline = time.monotonic() + seconds
        result = self._threads.submit(exchange, self._process.stdin, self._process.stdout)
        try:
            while not wait([result], _CHECK_SECONDS).done:
                checkpoint()
                if time.monotonic() > deadline:
                    raise TimeoutError
        except BaseException:
            self.close()
            raise
        return result.result()

    def status(self) -> int:
        """Wait for the child's end, and return its status, which is negative after a crash.

        Raise if the input is not to blame: the child had a bug, or was killed from outside.
        """
        status = self._process.wait()
        if status == _UNCAUGHT_EXCEPTION:
            log = self._errors.result()[-_LOGGED_BYTES:].decode(errors="replace")
            raise ChildFailedError(f"The process that {self._purpose} failed:\n{log}")
        if status < 0 and -status not in _CRASHES:
            raise self._unavailable(f"was ended from outside, by signal {-status}")
        return status

    def _unavailable(self, cause: str) -> ChildUnavailableError:
        return ChildUnavailableError(f"The server's process that {self._purpose} {cause}.")


def _end(process: "subprocess.Popen[bytes]", threads: ThreadPoolExecutor) -> None:
    process.kill()
    threads.shutdown(wait=False)
    with suppress(OSError), process:  # closes the pipes, and waits
        pass


def run_child(
    program: str, job: Mapping[str, object], data: memoryview, what: str
) -> tuple[int, bytes]:
    """Give a file to a new child, and return its status and output. `what` names the file.

    The status is negative if the child crashed or took too long.
    """

    def exchange(source: IO[bytes], output: IO[bytes]) -> bytes:
        # The child reads all before it writes. `communicate` would pass only 4 kB at a time.
        with suppress(OSError), source:  # its status says why it stopped reading
            source.write(data)
        return output.read()

    with closing(Child(program, job, f"opens the {what}")) as child:
        try:
            output = child.talk(exchange, _READING_SECONDS)
        except TimeoutError:
            return -1, b""
        return child.status(), output
