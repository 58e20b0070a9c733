"""Runs pydantic on bodies and options, and words its findings as refusals."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, TypeVar, get_args, get_origin
from urllib.parse import parse_qsl

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from app.errors import (
    MOST_FAULTS,
    Fault,
    Place,
    RefusalError,
    listing,
    nearest,
    owner_name,
    pointer_to,
    quote,
    refuse_all,
)
from app.schemas.basis import BasisBody
from app.schemas.batch.body import BatchBody
from app.schemas.fields import ArrayField, Body
from app.schemas.hierarchy import Node
from app.schemas.judges import Judge
from app.schemas.matrix import MatrixBody
from app.schemas.options import Options
from app.schemas.standalone import DEFERRED
from app.schemas.weights import WeightsBody

B = TypeVar("B", bound=Body)
O = TypeVar("O", bound=Options)  # noqa: E741

NESTED: dict[object, tuple[str, type[Body]]] = {
    "judges": ("judge", Judge),
    "children": ("node", Node),
}


def _marks(annotation: object) -> Iterator[ArrayField]:
    if isinstance(annotation, ArrayField):
        yield annotation
    for argument in get_args(annotation):
        yield from _marks(argument)


ARRAY_FIELDS: dict[object, bool] = {
    name: mark.is_square
    for model in (MatrixBody, Node, BasisBody, WeightsBody, BatchBody)
    for name, field in model.model_fields.items()
    for mark in _marks(field.annotation)
}
"""The fields that hold `Numbers`, and whether a matrix there is square."""


@lru_cache(maxsize=256)
def validate_options(model: type[O], query: bytes) -> O:
    given: dict[str, Any] = {}
    for name, value in parse_qsl(query.decode(errors="replace"), keep_blank_values=True):
        if name not in model.model_fields:
            detail = f"There is no option {quote(name)} here. {nearest(name, model.model_fields)}"
            raise RefusalError("invalid_request", detail)
        if get_origin(model.model_fields[name].annotation) is tuple:
            given.setdefault(name, []).append(value)
        elif name in given:
            raise RefusalError(
                "invalid_request", f"The option {name} is given twice. Give it once."
            )
        else:
            given[name] = value
    try:
        return model.model_validate(given)
    except ValidationError as error:
        findings = error.errors(include_url=False)
    name, sent = str(findings[0]["loc"][0]), findings[0]["input"]
    own = (each for each in findings if (each["loc"][0], each["input"]) == (name, sent))
    rules = ", or ".join(dict.fromkeys(map(_rule, own)))
    shown = quote(sent) if isinstance(sent, str) else listing(given[name])
    raise RefusalError("invalid_request", f"The option {name} is {shown}: {rules}.")


def validate_body(model: type[B], document: object, options: Options) -> B:
    try:
        return model.model_validate(document, context=DEFERRED)
    except ValidationError as error:
        findings = error.errors(include_url=False, include_input=False)[:MOST_FAULTS]
    # A misspelt field also leaves one missing; the spelling is the cause.
    findings.sort(key=lambda finding: finding["type"] != "extra_forbidden")
    raise refuse_all("invalid_request", [_fault(f, model, document, options) for f in findings])


def _fault(finding: ErrorDetails, model: type[Body], document: Any, options: Options) -> Fault:
    path, owners = finding["loc"], ""
    for field, position in zip(path[::2], path[1::2], strict=False):
        if field not in NESTED or not isinstance(position, int):
            break
        (kind, model), document = NESTED[field], document[field][position]
        name = document.get("name") if isinstance(document, dict) else None
        owners += f"In {owner_name(kind, name, position)}: "
    place = Place(pointer_to(*path))
    if finding["type"] == "extra_forbidden":
        detail = f"There is no field {place}. {_advice(str(path[-1]), model, options)}"
    elif finding["type"] == "missing":
        detail = f"{place} is missing. Add it."
    elif finding["type"] == "model_type":
        detail = f"Send {place} as a JSON object; its fields are {', '.join(model.model_fields)}."
    elif finding["type"] == "invalid_request":  # the readers have made `Numbers` of every array
        detail = f"{place} must be an array."
    else:
        detail = f"{place} is not valid: {_rule(finding)}."
    return Fault(place, owners + detail)


def _advice(name: str, model: type[Body], options: Options) -> str:
    if name in type(options).model_fields:
        return f"It is an option: put it in the query string, as ?{name}=…"
    return model.misplaced.get(name) or nearest(name, model.model_fields)


def _rule(finding: ErrorDetails) -> str:
    message = finding["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    return message[0].lower() + message[1:]
