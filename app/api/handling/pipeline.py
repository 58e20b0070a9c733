"""The one way that a request takes: bytes, arrays, a schema, a use case, and back."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np
from starlette.requests import Request
from starlette.responses import Response

from app.api.handling import reply as replies
from app.api.handling.body import read_body, require_json
from app.api.handling.keys import ApiKeys
from app.api.serving.admission import Budget, Share, overloaded
from app.api.serving.job import Job
from app.api.serving.lanes import Lanes
from app.api.serving.metrics import Metrics
from app.api.serving.unlock import unlock_cached_properties
from app.core.errors import ChildUnavailableError
from app.errors import RefusalError
from app.formats.compressed import Packed
from app.formats.encode import ranking_csv, to_json
from app.formats.upload import CSV, JSON, NPZ, File, Format, files_of, reading_memory
from app.machine import cpu_limit
from app.operations import Operation
from app.report import Report
from app.schemas.limits import require_reply_size
from app.schemas.validate import validate_options
from app.service.context import Service
from app.service.panel_memory import READING_ADVICE
from app.service.registry import Registry
from app.service.task import Task
from app.settings import Settings

T = TypeVar("T")

_INLINE_BYTES = 1 << 20  # work in this much memory takes little longer than a hop to a thread
_INLINE_TABLE_BYTES = 2048
_INLINE_FOOTER_BYTES = 1 << 14
_INSTANT_BYTES = 1 << 17
_NUMBERS_PER_RANK = 2


class Pipeline:
    def __init__(self, settings: Settings, registry: Registry, metrics: Metrics) -> None:
        self._settings, self._registry, self._metrics = settings, registry, metrics
        self._keys = ApiKeys(settings.api_keys)
        capacity = settings.memory_bytes // settings.workers
        self._budget = Budget(capacity, settings.queue_seconds, metrics.admitted_bytes.set)
        self._lanes = Lanes(cpu_limit() // settings.workers, settings.max_computations)
        unlock_cached_properties()

    def admit(self, request: Request, model: Any) -> Any:
        """Check the key and return the options. Every /v1 route starts here, before any body."""
        self._keys.require(request)
        return validate_options(model, request.scope["query_string"])

    async def run(self, request: Request, work: Callable[[], T], size: int) -> T:
        """Do work on `size` bytes, in its turn, for a route without a body."""
        job = Job(self._lanes, self._settings, request.receive)
        try:
            return await job.run(work, size)
        finally:
            job.release()

    async def serve(self, operation: Operation, request: Request) -> Response:
        options = self.admit(request, operation.options)
        media_type = replies.negotiate(request.headers.get("accept", ""), operation.media_types)
        report = Report()
        service = Service(self._registry, self._settings, report)
        share, streaming = Share(self._budget), False
        job = Job(self._lanes, self._settings, request.receive)
        try:
            task = await self._plan(operation, options, request, share, job, service)
            is_ranking = media_type == CSV and operation.as_csv is ranking_csv
            if media_type != NPZ and not is_ranking:
                require_reply_size(task.numbers, self._settings)
            await share.resize(task.memory, task.advice)
            heavy = task.slow or task.memory > _INLINE_BYTES
            reply = await self._step(job, task.finished, task.memory, heavy)
            if is_ranking:  # it leaves out the rest of the reply, such as a panel's matrix
                require_reply_size(_NUMBERS_PER_RANK * len(reply["labels"]), self._settings)
            status, headers = 201 if report.created else 200, replies.report_headers(report)
            if replies.is_sent_whole(media_type, task.numbers):
                return Response(to_json(reply), status, headers, JSON)
            as_csv = operation.as_csv
            if as_csv and (columns := getattr(options, "columns", None)):
                as_csv = partial(as_csv, columns=columns.split(","))
            content, streaming = replies.chunks(reply, media_type, as_csv), True
            return replies.StreamedReply(
                content,
                status,
                headers,
                media_type,
                self._settings.stall_seconds,
                share.release,
                self._lanes.take_turn_on_loop,
            )
        except ChildUnavailableError as error:
            cure = "The server may be stopping, or short of memory. Send the request again."
            raise RefusalError("overloaded", f"{error} {cure}") from None
        except MemoryError:
            raise overloaded() from None
        finally:
            job.release()
            if not streaming:
                share.release()
            if report.factor_cache or report.created:
                self._metrics.note_cache(report.factor_cache, self._registry.cache.nbytes)

    async def _plan(
        self,
        operation: Operation,
        options: Any,
        request: Request,
        share: Share,
        job: Job,
        service: Service,
    ) -> Task[Any]:
        """Read and validate the body. Text is let go on return; only its arrays stay."""
        limits, content_type = self._settings, request.headers.get("content-type", "")
        body = await read_body(request, share, limits, json_only=not operation.files)
        if body.format is Format.GZIP:
            body = await self._unpacked(body, content_type, share, job)
            if not operation.files:
                require_json(body.format)
        size = len(body.data)
        job.note_body(size)
        split = partial(files_of, body, content_type, operation.files or ("body",), limits)
        is_large_form = body.format is Format.FORM and size > _INLINE_BYTES
        files = await self._step(job, split, size * (body.format is Format.FORM), is_large_form)
        for name, file in files.items():
            if file.format is Format.GZIP:
                files[name] = await self._unpacked(file, "", share, job)
                size += len(files[name].data)
        share.note_body(size)
        job.note_body(size)

        # The footer of a Parquet file is walked in Python, and a form may hold one.
        may_have_footer = body.format in {Format.COLUMNAR, Format.FORM}
        most_inline = _INLINE_FOOTER_BYTES if may_have_footer else _INLINE_BYTES
        is_scanned = size > most_inline and body.format is not Format.NPY
        estimate = partial(reading_memory, files, limits, of_judges=operation.takes_judges)
        memory = await self._step(job, estimate, size, is_scanned)
        await share.resize(memory, READING_ADVICE if operation.takes_judges else "")

        plan = partial(operation.task_for, files, options, service)
        has_table = any(
            file.format is Format.TABLE and len(file.data) > _INLINE_TABLE_BYTES
            for file in files.values()
        )
        task = await self._step(job, plan, memory, memory > _INLINE_BYTES or has_table)
        # A table's text is not always freed before the work on its numbers starts.
        task.memory = task.memory + size if has_table else max(task.memory, size)
        return task

    async def _unpacked(self, file: File, content_type: str, share: Share, job: Job) -> File:
        measure = partial(Packed.measured, file, content_type, self._settings)
        packed = await job.run(measure, len(file.data))
        await share.resize(max(share.size, len(file.data)) + packed.size)
        return await job.run(packed.unpacked, packed.size)

    async def _step(self, job: Job, work: Callable[[], T], memory: int, heavy: bool) -> T:
        """Do light work here, and heavy work in a thread that stops if the client leaves."""
        if not heavy and memory > _INSTANT_BYTES:
            await self._lanes.take_turn_on_loop()
        # Overflow is found by looking at the results; NumPy need not also warn of it.
        with np.errstate(all="ignore"):
            return await job.run(work, memory) if heavy else work()
