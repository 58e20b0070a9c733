"""The schemas and parameters of the specification, from the models that validate requests."""

import json
from collections.abc import Iterable
from typing import Any

from pydantic import TypeAdapter

from app.schemas.fields import BATCH_COMPARISON_SCHEMA, COMPARISON_SCHEMA
from app.schemas.options import Options, ScaleOptions, TreeOptions

Schema = dict[str, Any]

_REFERENCE = "#/components/schemas/{model}"
_INLINE = COMPARISON_SCHEMA, BATCH_COMPARISON_SCHEMA
_FOR_FILES = {*TreeOptions.model_fields, "question"} - {*ScaleOptions.model_fields}


def reference(model: Any) -> Schema:
    return {"$ref": _REFERENCE.format(model=model.__name__)}


def schemas(models: Iterable[Any]) -> dict[str, Schema]:
    """Return the schemas of the models and of all that they refer to, by name."""
    _, shared = TypeAdapter.json_schemas(
        [
            (model, "validation", TypeAdapter(model))
            for model in sorted(set(models), key=lambda m: m.__name__)
        ],
        ref_template=_REFERENCE,
    )
    named: dict[str, Schema] = _tidy(shared["$defs"])
    for schema in named.values():
        for field in schema.get("properties", {}).values():
            _put_default_in_words(field)
    return {schema["title"]: schema for schema in _INLINE} | named


def parameters(options: type[Options]) -> list[Schema]:
    """Return the options as query parameters, with those that only a file needs last."""
    found = []
    for name, schema in _tidy(options.model_json_schema()["properties"]).items():
        # An option is left out, never null.
        choices = [choice for choice in schema.get("anyOf", ()) if choice != {"type": "null"}]
        if len(choices) == 1:
            del schema["anyOf"]
            schema.update(choices[0])
        about = schema.pop("description")
        found.append({"name": name, "in": "query", "description": about, "schema": schema})
    return sorted(found, key=lambda parameter: parameter["name"] in _FOR_FILES)


def _put_default_in_words(field: Schema) -> None:
    """openapi-typescript takes a field with a `default` for one that must be sent."""
    if "default" in field:
        default = json.dumps(field.pop("default")).removesuffix(".0")
        field["description"] = f"{field.get('description', '')} By default {default}.".lstrip()


def _tidy(schema: Any) -> Any:
    """Name the inline objects, and drop the titles that only repeat a field's name."""
    if schema in _INLINE:
        return {"$ref": _REFERENCE.format(model=schema["title"])}
    if isinstance(schema, list):
        return list(map(_tidy, schema))
    if isinstance(schema, dict):
        noise = {key for key in schema if key == "title" and isinstance(schema[key], str)}
        noise |= {"default"} if schema.get("default", 0) is None else set()
        return {key: _tidy(value) for key, value in schema.items() if key not in noise}
    return schema
