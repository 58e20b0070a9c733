"""The child process that unpacks a file: its bytes on standard input, plain columns out.

It imports neither NumPy nor much of the app, so that it starts quickly. The output is a run of
parts, each after its length. The first is JSON with the headings, the extension types and pandas'
index. Then comes an uncompressed Arrow stream for each column, which holds doubles, integers
without nulls, or a dictionary. The server holds the GIL while it copies a stream, so one stream
for the whole table would stall it.
"""

import io
import json
import sys
from collections.abc import Iterator
from typing import Any, NoReturn

from app.core.child_process.child_side import parsing, take_job

ODD_COLUMN = 5
LENGTH_BYTES = 8
UUID, PERIOD = "arrow.uuid", "pandas.period"

_BATCH_ROWS = 1 << 14
_MOST_LEVELS, _LONGEST_LEVEL = 8, 1000


def _refuse(field: Any) -> NoReturn:
    """End with the name of a column whose cells are neither numbers nor text."""
    sys.stdout.buffer.write(field.name[:100].encode())
    sys.exit(ODD_COLUMN)


def _extension(field: Any) -> list[str]:
    """Return the name and the parameters of a type that means more than what it is stored as."""
    from arro3.core import DataType

    name, parameters = (
        field.metadata.get(b"ARROW:extension:" + key, b"")[:200].decode(errors="replace")
        for key in (b"name", b"metadata")
    )
    # arro3 shows Parquet's own UUID type only as 16 bytes.
    return [name or (UUID if field.type == DataType.binary(16) else ""), parameters]


def _batches(data: bytes, job: dict[str, Any]) -> Any:
    from arro3.io import read_ipc, read_ipc_stream, read_parquet

    if job["container"] == "parquet":
        return read_parquet(data, batch_size=min(job["rows"], _BATCH_ROWS))
    return read_ipc(data) if job["container"] == "file" else read_ipc_stream(data)


def _steps(field: Any) -> list[Any]:
    """Return the types that a column is cast to, in turn."""
    from arro3.core import DataType

    kind, steps = field.type, list[Any]()
    # Dictionaries and runs have a type of value. arro3 0.9's `is_run_end_encoded` is wrong.
    while kind.value_type is not None and not DataType.is_nested(kind):
        kind = kind.value_type
        steps.append(kind)
    if DataType.is_nested(kind):
        _refuse(field)
    if extension := _extension(field)[0]:
        return [*steps, DataType.large_binary() if extension == UUID else DataType.large_string()]
    if DataType.is_decimal(kind):  # a double would round a long id
        # A fourth place keeps 1.234 from being read as a thousand and more.
        wider = [DataType.decimal256(76, 4)] if str(kind).rstrip().endswith(", 3)>") else []
        return [*steps, *wider, DataType.large_string()]
    if DataType.is_integer(kind) or DataType.is_float64(kind):
        return steps
    if DataType.is_numeric(kind):  # by way of its text, a float32 0.33 is 0.33, as in its CSV
        return [*steps, DataType.large_string(), DataType.float64()]
    return [*steps, DataType.large_string()]


def _cast(chunk: Any, steps: list[Any], field: Any) -> Any:
    from arro3.compute import can_cast_types
    from arro3.core import DataType

    for kind in steps:
        source, blanks = chunk.type, chunk.null_count
        if source == kind:
            continue
        if not can_cast_types(source, kind):
            _refuse(field)
        try:
            chunk = chunk.cast(kind)
        except Exception as error:  # arro3 has no class of its own, as for an unknown time zone
            if isinstance(error, MemoryError) or "alloc" in str(error).lower():
                raise
            _refuse(field)
        # A cast makes a null of what it cannot convert. These types do not count their own nulls.
        hides_nulls = source.value_type is not None or DataType.is_null(source)
        if chunk.null_count > blanks and not hides_nulls:
            _refuse(field)
    return chunk


def _joined(chunks: list[Any]) -> Any:
    from arro3.core import ChunkedArray, DataType

    column = chunks[0] if len(chunks) == 1 else ChunkedArray(chunks).combine_chunks()
    chunks.clear()
    if DataType.is_integer(column.type) and column.null_count:  # a double would round a long id
        column = column.cast(DataType.large_string())
    if not DataType.is_numeric(column.type):
        return column.cast(DataType.dictionary(DataType.int32(), column.type))
    return column


def _pandas_index(metadata: dict[bytes, bytes]) -> list[Any]:
    """Return the names of the index's columns, or the range that pandas stored in their place."""
    try:
        levels = list(json.loads(metadata[b"pandas"])["index_columns"])[:_MOST_LEVELS]
        # A longer record could nest too deeply for the server to parse.
        return [level for level in levels if len(json.dumps(level)) <= _LONGEST_LEVEL]
    except (KeyError, TypeError, ValueError, RecursionError):
        return []


def _parts(data: bytes, job: dict[str, Any]) -> Iterator[bytes]:
    from arro3.core import RecordBatch
    from arro3.io import write_ipc_stream

    reader = _batches(data, job)
    schema = reader.schema
    fields = [schema.field(at) for at in range(len(schema))]
    steps = list(map(_steps, fields))
    chunks: list[list[Any]] = [[] for _ in fields]
    rows = 0
    for batch in reader:
        rows += batch.num_rows
        if rows > job["rows"]:
            break
        for at, chunk in enumerate(batch.columns):
            chunks[at].append(_cast(chunk, steps[at], fields[at]))
    if (rows, len(fields)) != (job["rows"], job["columns"]):
        raise ValueError("not the shape that the file declares")
    del reader, data
    yield json.dumps(
        [schema.names, list(map(_extension, fields)), _pandas_index(schema.metadata)]
    ).encode()
    for column in chunks:
        stream = io.BytesIO()
        write_ipc_stream(RecordBatch({"": _joined(column)}), stream, compression=None)
        yield stream.getvalue()


def main() -> None:
    import arro3.compute
    import arro3.io  # noqa: F401  # loaded before the limit on memory is set

    job, output = take_job(), sys.stdout.buffer
    room = job["output"]
    with parsing(lambda error: "alloc" in str(error).lower()):
        for part in _parts(sys.stdin.buffer.read(), job):
            if (room := room - len(part)) < 0:
                raise MemoryError
            output.write(len(part).to_bytes(LENGTH_BYTES))
            output.write(part)
