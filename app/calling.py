"""Runs an operation for a Python caller: the way of a request, with no server."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from app.errors import nearest
from app.formats.compressed import Packed
from app.formats.decode import Decoder
from app.formats.upload import File, Format, require_body_size, sniff
from app.operations import Operation
from app.report import Report
from app.schemas import arrays, python
from app.schemas.limits import require_depth
from app.schemas.standalone import DEFERRED, raising_validation_errors
from app.schemas.validate import ARRAY_FIELDS, NESTED
from app.service.context import Service
from app.service.registry import Registry
from app.service.store import WeightsStore


def answer(
    operation: Operation, source: Any, fields: dict[str, Any], keywords: dict[str, Any]
) -> dict[str, Any]:
    """Return the reply to a body's `fields`. A `source` is a path or a frame that holds more."""
    for name in keywords.keys() - operation.options.model_fields.keys():
        advice = nearest(name, operation.options.model_fields, 30)
        raise TypeError(f"{operation.name}() has no option {name!r}. {advice}")
    options: Any = operation.options(**keywords)
    limits = python.limits()
    # The store is opened only for a `weights_id`, and a library should keep no cache.
    service = Service(Registry(WeightsStore(limits.data_dir, 0), 0), limits, Report())
    given = {name: value for name, value in fields.items() if value is not None}
    files = {name: _file(given.pop(name)) for name in list(given) if is_path(given[name])}
    with raising_validation_errors(operation.body.__name__):
        document = {}
        if source is not None:
            main = {operation.files[0]: _file(source)}
            document = operation.decode(Decoder(main, limits, service.report), options)
        given |= {
            name: Decoder(files, limits, service.report).beside(name, options) for name in files
        }
        if isinstance(document, dict):
            document |= _with_arrays(given, ())
        body = operation.body.model_validate(document, context=DEFERRED)
        reply = operation.task_of(body, options, service).finished()
    return {**reply, "warnings": service.report.warnings}


def is_path(value: object) -> bool:
    return isinstance(value, os.PathLike)


def _file(source: Any) -> File:
    """Read a file, or write a frame as the CSV that its owner would send."""
    if is_path(source):
        data = np.fromfile(Path(source), np.uint8).data
        file = File(sniff(data, ""), data)
    elif hasattr(source, "write_csv"):  # polars
        file = File(Format.TABLE, memoryview(source.write_csv().encode()))
    else:
        only_counts_rows = source.index.name is None and source.index.dtype.kind == "i"
        file = File(Format.TABLE, memoryview(source.to_csv(index=not only_counts_rows).encode()))
    with raising_validation_errors("File"):
        require_body_size(len(file.data), file.format.is_text, python.limits(), "The file")
        is_packed = file.format is Format.GZIP
        return Packed.measured(file, "", python.limits()).unpacked() if is_packed else file


def _with_arrays(fields: Mapping[str, Any], path: arrays.Path) -> dict[str, Any]:
    """Convert the arrays at every depth here, so that each knows its whole place in the body."""
    document = dict(fields)
    for name, value in fields.items():
        if name in ARRAY_FIELDS and value is not None:
            document[name] = python.to_numbers(value, (*path, name), ARRAY_FIELDS[name])
        elif name == "comparisons" and value is not None:
            document[name] = python.to_pairs(value, (*path, name))
        elif name in NESTED and isinstance(value, list | tuple):
            require_depth(len(path) // 2, python.limits())
            document[name] = [
                _with_arrays(each, (*path, name, at)) if isinstance(each, Mapping) else each
                for at, each in enumerate(value)
            ]
    return document
