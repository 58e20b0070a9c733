"""Field types of the request bodies, and what validating one needs to know."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import core_schema

from app.document import Numbers, Pairs
from app.errors import Place, pointer_to, refuse
from app.report import Report
from app.schemas import python, records
from app.schemas.items import LONGEST_LABEL, as_label
from app.schemas.options import Options
from app.schemas.standalone import DEFERRED, options_in, raising_validation_errors
from app.settings import Settings


@dataclass(frozen=True, slots=True)
class Context:
    limits: Settings
    report: Report
    pointer: str = ""
    """Where the object being validated stands in the body."""

    def place(self, *path: object) -> Place:
        return Place(self.pointer + pointer_to(*path))

    def within(self, *path: object) -> "Context":
        return Context(self.limits, self.report, self.pointer + pointer_to(*path))


class Body(BaseModel):
    """Validates lists and arrays by itself. For other options than the defaults, pass them as
    `model_validate(data, context=MatrixOptions(scale="additive"))`.

    `checked` gives what a use case needs, and overwrites the body's own arrays to do so.
    """

    model_config = ConfigDict(
        extra="forbid", strict=True, allow_inf_nan=False, arbitrary_types_allowed=True
    )

    misplaced: ClassVar[dict[str, str]] = {}
    """Advice for the unknown fields that people are likely to try."""

    options_model: ClassVar[type[Options]] = Options

    @model_validator(mode="after")
    def _verified(self, info: ValidationInfo) -> Self:
        if info.context is not DEFERRED:
            options = options_in(info, self.options_model)
            with raising_validation_errors(type(self).__name__):
                self.model_copy(deep=True).verify(options, Context(python.limits(), Report()))
        return self

    def verify(self, options: Any, context: Context) -> None:
        """Apply the rules that join the fields. This may overwrite the arrays."""

    def require_one_of(self, context: Context, *names: str) -> None:
        given = [name for name in names if getattr(self, name) is not None]
        if len(given) != 1:
            found = " and ".join(f"`{name}`" for name in given) or "none"
            choices = ", ".join(f"`{name}`" for name in names)
            place = context.place(given[-1] if given else names[0])
            raise refuse("invalid_request", place, f"Give exactly one of {choices}; found {found}.")


_ENTRY = {"anyOf": [{"type": "number"}, {"type": "string"}, {"type": "null"}]}
_LABEL = {"anyOf": [{"type": "string"}, {"type": "integer"}]}
_VECTOR = {"type": "array", "items": _ENTRY, "minItems": 1}
_MATRIX = {"type": "array", "items": _VECTOR, "minItems": 1}
COMPARISON_SCHEMA: dict[str, Any] = {
    "title": "Comparison",
    "type": "object",
    "properties": {
        "a": {**_LABEL, "description": "One item's label."},
        "b": {**_LABEL, "description": "The other item's label."},
        "value": {**_ENTRY, "description": "How many times `a` outweighs `b`."},
        "confidence": {**_ENTRY, "description": "0 or more; 1 by default."},
        "sigma": {
            **_ENTRY,
            "description": "Instead of `confidence`, on every comparison: the standard deviation "
            "of its error. For a ratio, that of its logarithm.",
        },
    },
    "required": list(records.REQUIRED),
    "additionalProperties": False,
}
BATCH_COMPARISON_SCHEMA: dict[str, Any] = COMPARISON_SCHEMA | {
    "title": "BatchComparison",
    "properties": {
        "problem": {
            **_LABEL,
            "description": "The name of its problem. Give it on every comparison or, with "
            "`split=true`, on none.",
        },
        **COMPARISON_SCHEMA["properties"],
    },
}


@dataclass(frozen=True, slots=True)
class ArrayField:
    """Marks a field that holds `Numbers`, and makes them of a caller's list or array."""

    is_square: bool

    def __get_pydantic_core_schema__(
        self, _source: object, _handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        writer = core_schema.plain_serializer_function_ser_schema(python.as_lists)
        return core_schema.with_info_plain_validator_function(self._numbers, serialization=writer)

    def _numbers(self, value: object, info: ValidationInfo) -> Numbers:
        if info.context is DEFERRED and isinstance(value, Numbers):
            return value
        with raising_validation_errors("Numbers", depth=1):
            return python.to_numbers(value, (info.field_name or "matrix",), self.is_square)


def _pairs_of_batch(value: object, info: ValidationInfo) -> Pairs:
    if info.context is DEFERRED and isinstance(value, Pairs):
        return value
    with raising_validation_errors("Pairs", depth=1):
        return python.to_pairs(value, (info.field_name or "comparisons",))


def _pairs(value: object, info: ValidationInfo) -> Pairs:
    pairs = _pairs_of_batch(value, info)
    if pairs.problems is not None:
        raise ValueError("only /v1/batch takes the field `problem`. Send it there, or remove that")
    return pairs


Vector = Annotated[Numbers, ArrayField(is_square=False), WithJsonSchema(_VECTOR)]
Matrix = Annotated[Numbers, ArrayField(is_square=False), WithJsonSchema(_MATRIX)]
SquareMatrix = Annotated[Numbers, ArrayField(is_square=True), WithJsonSchema(_MATRIX)]
MatrixOrVector = Annotated[
    Numbers,
    ArrayField(is_square=True),
    WithJsonSchema({**_VECTOR, "items": {"anyOf": [*_ENTRY["anyOf"], _VECTOR]}}),
]
Comparisons = Annotated[
    Pairs,
    PlainValidator(_pairs),
    PlainSerializer(python.as_records),
    WithJsonSchema({"type": "array", "items": COMPARISON_SCHEMA}),
]
BatchComparisons = Annotated[
    Pairs,
    PlainValidator(_pairs_of_batch),
    PlainSerializer(python.as_records),
    WithJsonSchema({"type": "array", "items": BATCH_COMPARISON_SCHEMA}),
]
Matrices = Annotated[
    Numbers, ArrayField(is_square=True), WithJsonSchema({**_VECTOR, "items": _MATRIX})
]

_Text = Annotated[str, Field(max_length=LONGEST_LABEL)]
Label = Annotated[_Text, BeforeValidator(as_label, json_schema_input_type=_Text | int)]
Labels = Annotated[
    list[Label], Field(min_length=1, fail_fast=True), BeforeValidator(python.to_list)
]

ABOUT_MATRIX = (
    "n×n. Entry (i, j) says how many times item i outweighs item j: a number, a string such as "
    '"1/3", or null for a pair not compared.'
)
ABOUT_COMPARISONS = "Instead of `matrix`. A repeated pair is a further observation."
ABOUT_LABELS = "Distinct names of the items, in order; by default 1…n."
ABOUT_WEIGHTS = "W: a symmetric positive definite n×n matrix, or its diagonal as a vector."
ABOUT_CONFIDENCE = "Instead of `weights`: a symmetric n×n matrix with a value for each pair."
