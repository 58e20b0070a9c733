"""The OpenAPI description of the routes."""

from typing import Any

from fastapi import FastAPI, Response
from fastapi.openapi.utils import get_openapi

from app.api.handling.problems import PROBLEM_JSON
from app.api.specification import example_replies
from app.api.specification.examples import CSV_EXAMPLES, JSON_EXAMPLES, WEIGHTS_ID
from app.api.specification.openapi_schemas import parameters, reference, schemas
from app.formats.upload import (
    ARROW_FILE,
    ARROW_STREAM,
    CSV,
    FORM,
    JSON,
    NPY,
    NPZ,
    ODS,
    PARQUET,
    TSV,
    XLS,
    XLSX,
)
from app.operations import OPERATIONS, REGISTER_WEIGHTS, Operation
from app.schemas.options import Options
from app.schemas.replies import Health, ProblemDocument, WeightsPage, WeightsRecord

Schema = dict[str, Any]

DESCRIPTION = """\
Turns pairwise comparisons into priorities, by the orthogonal projection of J. Benítez,
W. W. Koczkodaj and A. Kowalczyk (2024).

Entry (i, j) says how many times item i outweighs item j. Data goes in the body, as JSON or as a
file, and may be compressed with gzip. Options go in the query string. To upload a spreadsheet here,
choose `multipart/form-data`.

Each example reply is the answer to the route's first example, rounded to four decimals. Every error
is a `ProblemDocument`.
"""

OTHER_CONTENT = "x-other-content"
"""The reply types that `Accept` can choose instead of JSON, in the form of `content`.

Under `content` itself they would make every reply `Reply | string` in a TypeScript client.
"""

_TAGS = {
    "compute": "The paper's method, and the routes that are built on it.",
    "weights": "Keep a weight matrix W on the server, and use it by its id.",
    "operate": "For load balancers and monitoring. These need no key.",
}
_PURPOSES = {
    "list_weights": "Shows which W this server holds, a page at a time, without their labels.",
    "get_weights": "Gives the size, kind and labels of a registered W, after checking that its "
    "stored file is whole. The numbers are not returned.",
    "delete_weights": "Removes a registered W. Requests that name its id get 404 from then on.",
    "health": "Answers as long as the process runs. Use it as a liveness probe.",
    "readiness": "Answers 200 if the store of weights can be read. Use it as a readiness probe.",
    "metrics": "Counts of requests and refusals, times to answer, and memory in use, in "
    "Prometheus's text format. The example is an excerpt.",
}
_PARTS = {
    "matrix": "The comparisons, as a table, a workbook, Parquet, Arrow, JSON, .npy or .npz.",
    "matrices": "The problems, as a long table, Parquet, Arrow, JSON, .npy or .npz.",
    "judges": "The panel's answers, as a table, a workbook, Parquet, Arrow, JSON, .npy or .npz.",
    "file": "The decision, as tables, a workbook, Parquet, Arrow, JSON, .npy or .npz.",
    "weights": "W, or its diagonal, as a table, a workbook, Parquet, Arrow, JSON, .npy or .npz.",
    "confidence": "Instead of `weights`: a symmetric matrix with a value for each pair.",
    "covariance": "Instead of `weights`: the covariance of the errors of a list of comparisons.",
}
_BINARY = {"type": "string", "format": "binary"}
_TEXT = {"type": "string"}
_SECURITY: list[Schema] = [{}, {"apiKey": []}]
_PROBLEMS = {
    400: "`malformed_body`: the body cannot be parsed.",
    401: "`unauthorized`: the API key is missing or wrong.",
    404: "`unknown_weights`: there is no such W, or its file is damaged.",
    406: "`not_acceptable`: no type in `Accept` is offered.",
    408: "`request_timeout`: the upload stalled.",
    413: "`body_too_large`: the body is over the limit.",
    415: "`unsupported_media_type`: the body's type is not read.",
    422: "The input has no answer, and `code` says why: `not_reciprocal`, `invalid_request` or "
    "`too_large`, for example. `too_slow` means that the work passed the server's time limit.",
    503: "`overloaded`: memory or the processor is busy. Try again after `Retry-After`.",
    507: "`store_full`: the store is full, or cannot be written.",
}
_BAD_OPTION = "`invalid_request`: an option is unknown or not valid."
_STORE_BUSY = (
    "`overloaded`: the server is busy, or the store is locked. Try again after `Retry-After`."
)
_NOT_READY = "The server cannot serve. /readyz gives `not_ready` if the store cannot be read."
_HEADERS = {
    "X-Warnings": {"description": "The codes of any warnings.", "schema": _TEXT},
    "X-Factor-Cache": {
        "description": "With a full W: whether its factor was at hand.",
        "schema": {"type": "string", "enum": ["hit", "miss"]},
    },
}


def describe(operation: Operation, tag: str, *, creates: bool = False) -> dict[str, Any]:
    """Return FastAPI's arguments for a route that takes a body."""
    problems = {status: text for status, text in _PROBLEMS.items() if status != 507}
    answers = {200: _answer(operation, "The answer.")}
    if creates:
        problems = _PROBLEMS | {503: _STORE_BUSY}
        answers = {
            200: _answer(operation, "It was there already."),
            201: _answer(operation, "It is now registered."),
        }
    extra = {
        "parameters": parameters(operation.options),
        "requestBody": {"required": True, "content": _request_content(operation)},
        "security": _SECURITY,
    }
    route = _route(operation.name, operation.summary, tag, answers | _problems(problems), extra)
    return route | {"description": operation.description}


def describe_lookup(
    name: str, summary: str, reply: Any, options: type[Options] | None = None
) -> dict[str, Any]:
    """Return FastAPI's arguments for a route of the store: by `options`, or else by id."""
    by_id = {
        "name": "id",
        "in": "path",
        "required": True,
        "description": "The id that POST /v1/weights returned.",
        "schema": _TEXT,
        "example": WEIGHTS_ID,
    }
    problems = {401: _PROBLEMS[401], 404: _PROBLEMS[404], 422: _BAD_OPTION, 503: _PROBLEMS[503]}
    if reply:
        responses = {200: _found(reply)} | _problems(problems)
    else:
        problems |= {503: _STORE_BUSY, 507: _PROBLEMS[507]}
        responses = {204: {"description": "Deleted."}} | _problems(problems)
    extra = {"parameters": parameters(options) if options else [by_id], "security": _SECURITY}
    route = _route(name, summary, "weights", responses, extra)
    return route | {"status_code": 200 if reply else 204}


def describe_probe(name: str, summary: str, reply: Any) -> dict[str, Any]:
    text = {"description": "The metrics.", "content": {"text/plain": {"schema": _TEXT}}}
    responses = {200: _found(reply) if reply else text} | _problems({503: _NOT_READY})
    return _route(name, summary, "operate", responses, {"security": []})


def specification(app: FastAPI, root_path: str = "") -> Schema:
    """Return the document of an application that is served under `root_path`."""
    document = get_openapi(
        title=app.title,
        version=app.version,
        description=DESCRIPTION,
        routes=app.routes,
        tags=[{"name": name, "description": about} for name, about in _TAGS.items()],
        servers=[{"url": root_path or "/"}],
    )
    models = [WeightsPage, WeightsRecord, Health, ProblemDocument]
    for operation in (*OPERATIONS, REGISTER_WEIGHTS):
        models += [operation.body, operation.reply]
    document["components"] = {
        "schemas": schemas(models),
        "securitySchemes": {
            "apiKey": {"type": "http", "scheme": "bearer", "description": "If the server has keys."}
        },
    }
    # Only now: FastAPI would drop their nulls, and a server's start need not wait for them.
    _add_example_replies(document)
    return document


def _add_example_replies(document: Schema) -> None:
    answers, refusals = example_replies.answers(), example_replies.refusals()
    for methods in document["paths"].values():
        for route in methods.values():
            name, responses = route["operationId"], route["responses"]
            for status in responses.keys() & {"200", "201"}:
                content = responses[status]["content"] | responses[status].get(OTHER_CONTENT, {})
                for media_type, example in answers.get(name, {}).items():
                    content[media_type]["example"] = example
            if name in refusals:
                responses["422"]["content"][PROBLEM_JSON]["example"] = refusals[name]


def _route(
    name: str, summary: str, tag: str, responses: dict[int, Schema], extra: Schema
) -> dict[str, Any]:
    return {
        "operation_id": name,
        "name": name,
        "summary": summary,
        "description": _PURPOSES.get(name),
        "tags": [tag],
        "response_class": Response,
        "responses": dict(sorted(responses.items())),
        "openapi_extra": extra,
    }


def _answer(operation: Operation, description: str) -> Schema:
    others = {NPZ: {"schema": _BINARY}}
    description += f" `Accept: {NPZ}` gives it as NumPy arrays under the same names."
    if operation.as_csv:
        others[CSV] = {"schema": _TEXT}
        description += f" `Accept: {CSV}` gives its main table."
    answer = {"description": description, "headers": _HEADERS, OTHER_CONTENT: others}
    return _found(operation.reply) | answer


def _found(reply: Any) -> Schema:
    return {"description": "The answer.", "content": {JSON: {"schema": reference(reply)}}}


def _problems(descriptions: dict[int, str]) -> dict[int, Schema]:
    return {
        status: {
            "description": description,
            "content": {PROBLEM_JSON: {"schema": reference(ProblemDocument)}},
        }
        for status, description in descriptions.items()
    }


def _request_content(operation: Operation) -> Schema:
    content = {
        JSON: {"schema": reference(operation.body), "examples": JSON_EXAMPLES[operation.name]}
    }
    if not operation.files:
        return content
    # Every form also takes its main file as `matrix`, which need not be shown.
    names = [name for at, name in enumerate(operation.files) if not at or name != "matrix"]
    parts = {name: _BINARY | {"description": _PARTS[name]} for name in names}
    form = {"type": "object", "properties": parts, "required": [names[0]]}
    table = CSV_EXAMPLES[operation.name]
    arrays = "Arrays named like the JSON fields, such as `matrix` and `labels`."
    return {
        **content,
        FORM: {"schema": form | {"additionalProperties": False}},
        CSV: {"schema": _TEXT, "example": table},
        TSV: {"schema": _TEXT, "example": table.replace(",", "\t")},
        **{media_type: {"schema": _BINARY} for media_type in (XLSX, XLS, ODS, NPY)},
        NPZ: {"schema": _BINARY | {"description": arrays}},
        **{media_type: {"schema": _BINARY} for media_type in (PARQUET, ARROW_FILE, ARROW_STREAM)},
    }
