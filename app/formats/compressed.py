"""Unpacks a gzip body or file.

gzip does not say reliably how large its content is. So the file is unpacked twice: once to count
the bytes without keeping them, and again after that much memory has been set aside.
"""

import gzip
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.core.interrupt import checkpoint
from app.errors import RefusalError
from app.formats.memory_file import MemoryFile
from app.formats.upload import GZIP_TYPES, File, Format, require_body_size, sniff
from app.settings import Settings

_CHUNK = 1 << 18


@dataclass(frozen=True, slots=True)
class Packed:
    """A gzip file, with the format and the size of its content."""

    file: File
    format: Format
    size: int

    @classmethod
    def measured(cls, file: File, content_type: str, limits: Settings) -> "Packed":
        """Count the content's bytes, and stop as soon as they pass the limit for its format."""
        chunks = _chunks(file.data)
        if not (head := next(chunks, b"")):
            raise RefusalError("malformed_body", "The gzip file is empty. Send one with content.")
        declared = "" if content_type.lower().startswith(GZIP_TYPES) else content_type
        kind, size = sniff(head, declared), len(head)
        if kind is Format.GZIP:
            detail = "The body is compressed with gzip twice. Compress it only once."
            raise RefusalError("unsupported_media_type", detail)
        require_body_size(size, kind.is_text, limits, "The unpacked body")
        for chunk in chunks:
            size += len(chunk)
            require_body_size(size, kind.is_text, limits, "The unpacked body")
        return cls(file, kind, size)

    def unpacked(self) -> File:
        data, at = np.empty(self.size, np.uint8).data, 0
        for chunk in _chunks(self.file.data):
            data[at : at + len(chunk)] = chunk
            at += len(chunk)
        return File(self.format, data, self.file.charset)


def _chunks(data: memoryview) -> Iterator[bytes]:
    try:
        with gzip.GzipFile(fileobj=MemoryFile(data), mode="rb") as file:
            while chunk := file.read(_CHUNK):
                checkpoint()
                yield chunk
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise RefusalError(
            "malformed_body",
            "The body is not a whole gzip file: it is damaged, cut short or not compressed. Send "
            "the file's own bytes: with curl, use --data-binary. If it is not compressed, remove "
            "the header Content-Encoding.",
        ) from None
