"""A request's body as a file, for the libraries that read from one."""

import io
from typing import Any

from app.core.interrupt import checkpoint


class MemoryFile(io.RawIOBase):
    """Reads the body where it is. BytesIO would copy it."""

    def __init__(self, data: memoryview) -> None:
        self._data, self._at = data, 0

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = max(0, offset + (0, self._at, len(self._data))[whence])
        return self._at

    def readinto(self, buffer: Any) -> int:
        checkpoint()
        chunk = self._data[self._at : self._at + len(buffer)]
        buffer[: len(chunk)] = chunk
        self._at += len(chunk)
        return len(chunk)
