"""The OpenAPI description, from the same models that validate requests."""

from typing import Any

from fastapi import FastAPI, Response
from fastapi.openapi.utils import get_openapi
from pydantic import TypeAdapter

from app.api.examples import CSV_EXAMPLES, JSON_EXAMPLES, WEIGHTS_ID
from app.api.operations import OPERATIONS, REGISTER_WEIGHTS
from app.api.pipeline import Operation
from app.api.problems import PROBLEM_JSON
from app.formats.upload import CSV, FORM, JSON, NPY, NPZ, ODS, TSV, XLS, XLSX
from app.schemas.fields import COMPARISON_SCHEMA
from app.schemas.options import Options
from app.schemas.replies import Health, ProblemDocument, WeightsPage, WeightsRecord

Schema = dict[str, Any]

DESCRIPTION = """\
Turns pairwise comparisons into priorities, by the orthogonal projection of J. Benítez,
W. W. Koczkodaj and A. Kowalczyk (2024).

Entry (i, j) says how many times item i outweighs item j. Data goes in the body, as JSON or as a
file; options go in the query string. To upload a spreadsheet here, choose `multipart/form-data`.
"""

_REFERENCE = "#/components/schemas/{model}"
_BINARY = {"type": "string", "format": "binary"}
_SECURITY: list[Schema] = [{}, {"apiKey": []}]
_PROBLEMS = {
    400: "The body cannot be parsed.",
    401: "The API key is missing or wrong.",
    404: "There is no such W.",
    406: "No type in Accept is offered.",
    408: "The upload stalled.",
    413: "The body is over the limit.",
    415: "The body's type is not read.",
    422: "The input has no answer; `code` says why.",
    503: "Try again shortly.",
    507: "The store is full.",
}
_HEADERS = {
    "X-Warnings": {"description": "The codes of any warnings.", "schema": {"type": "string"}},
    "X-Factor-Cache": {
        "description": "With a full W: whether its factor was at hand.",
        "schema": {"type": "string", "enum": ["hit", "miss"]},
    },
}


def describe(operation: Operation, tag: str, *, creates: bool = False) -> dict[str, Any]:
    """Return FastAPI's arguments for a route that takes a body."""
    content = {JSON: {"schema": _reference(operation.reply)}, NPZ: {"schema": _BINARY}}
    if operation.as_csv:
        content[CSV] = {"schema": {"type": "string"}}
    answer = {"description": "The answer.", "headers": _HEADERS, "content": content}
    responses = {200: answer} | _problems(
        *(status for status in _PROBLEMS if creates or status != 507)
    )
    if creates:
        responses |= {200: answer | {"description": "It was there already."}, 201: answer}
    extra = {
        "parameters": _parameters(operation.options),
        "requestBody": {"required": True, "content": _request_content(operation)},
        "security": _SECURITY,
    }
    route = _route(operation.name, operation.summary, tag, responses, extra)
    return route | {"description": operation.description}


def describe_lookup(
    name: str, summary: str, reply: Any, options: type[Options] | None = None
) -> dict[str, Any]:
    """Return FastAPI's arguments for a route of the store: by `options`, or else by id."""
    by_id = {
        "name": "id",
        "in": "path",
        "required": True,
        "description": "The example is the id that the first example of POST /v1/weights gets.",
        "schema": {"type": "string"},
        "example": WEIGHTS_ID,
    }
    responses = (
        {200: _found(reply)} if reply else {204: {"description": "Deleted."}} | _problems(507)
    )
    extra = {"parameters": _parameters(options) if options else [by_id], "security": _SECURITY}
    route = _route(name, summary, "weights", responses | _problems(401, 404, 422), extra)
    return route | {"status_code": 200 if reply else 204}


def describe_probe(name: str, summary: str, reply: Any) -> dict[str, Any]:
    text = {
        "description": "The metrics.",
        "content": {"text/plain": {"schema": {"type": "string"}}},
    }
    return _route(
        name, summary, "operate", {200: _found(reply) if reply else text} | _problems(503), {}
    )


def specification(app: FastAPI) -> Schema:
    document = get_openapi(
        title=app.title, version=app.version, description=DESCRIPTION, routes=app.routes
    )
    models = {WeightsPage, WeightsRecord, Health, ProblemDocument}
    for operation in (*OPERATIONS, REGISTER_WEIGHTS):
        models |= {operation.body, operation.reply}
    _, shared = TypeAdapter.json_schemas(
        [
            (model, "validation", TypeAdapter(model))
            for model in sorted(models, key=lambda m: m.__name__)
        ],
        ref_template=_REFERENCE,
    )
    document["components"] = {
        "schemas": {"Comparison": COMPARISON_SCHEMA, **_tidy(shared["$defs"])},
        "securitySchemes": {
            "apiKey": {"type": "http", "scheme": "bearer", "description": "If the server has keys."}
        },
    }
    return document


def _tidy(schema: Any) -> Any:
    """Name the one inline object, and drop the titles that only repeat a field's name."""
    if schema == COMPARISON_SCHEMA:
        return {"$ref": _REFERENCE.format(model="Comparison")}
    if isinstance(schema, list):
        return list(map(_tidy, schema))
    if isinstance(schema, dict):
        noise = {key for key in schema if key == "title" and isinstance(schema[key], str)}
        noise |= {"default"} if schema.get("default", 0) is None else set()
        return {key: _tidy(value) for key, value in schema.items() if key not in noise}
    return schema


def _route(
    name: str, summary: str, tag: str, responses: dict[int, Schema], extra: Schema
) -> dict[str, Any]:
    return {
        "operation_id": name,
        "name": name,
        "summary": summary,
        "tags": [tag],
        "response_class": Response,
        "responses": dict(sorted(responses.items())),
        "openapi_extra": extra,
    }


def _reference(model: Any) -> Schema:
    return {"$ref": _REFERENCE.format(model=model.__name__)}


def _found(reply: Any) -> Schema:
    return {"description": "The answer.", "content": {JSON: {"schema": _reference(reply)}}}


def _problems(*statuses: int) -> dict[int, Schema]:
    content = {PROBLEM_JSON: {"schema": _reference(ProblemDocument)}}
    return {status: {"description": _PROBLEMS[status], "content": content} for status in statuses}


def _parameters(options: type[Options]) -> list[Schema]:
    parameters = []
    for name, schema in _tidy(options.model_json_schema()["properties"]).items():
        # An option is left out, never null.
        choices = [choice for choice in schema.get("anyOf", ()) if choice != {"type": "null"}]
        if len(choices) == 1:
            del schema["anyOf"]
            schema.update(choices[0])
        about = schema.pop("description")
        parameters.append({"name": name, "in": "query", "description": about, "schema": schema})
    return parameters


def _request_content(operation: Operation) -> Schema:
    content = {
        JSON: {"schema": _reference(operation.body), "examples": JSON_EXAMPLES[operation.name]}
    }
    if not operation.files:
        return content
    parts = operation.files if "confidence" in operation.files else operation.files[:1]
    form = {"type": "object", "properties": dict.fromkeys(parts, _BINARY), "required": [parts[0]]}
    table = CSV_EXAMPLES[operation.name]
    return {
        **content,
        FORM: {"schema": form},
        CSV: {"schema": {"type": "string"}, "example": table},
        TSV: {"schema": {"type": "string"}, "example": table.replace(",", "\t")},
        **{media_type: {"schema": _BINARY} for media_type in (XLSX, XLS, ODS, NPY)},
    }
