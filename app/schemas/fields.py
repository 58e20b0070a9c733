"""Field types of the request bodies, and what validating one needs to know."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, InstanceOf, WithJsonSchema

from app.document import Numbers, Pairs
from app.errors import Place, pointer_to, refuse
from app.report import Report
from app.schemas.items import LONGEST_LABEL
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
    """Pydantic checks the fields; `checked` then checks the numbers, under the options."""

    model_config = ConfigDict(
        extra="forbid", strict=True, allow_inf_nan=False, arbitrary_types_allowed=True
    )

    misplaced: ClassVar[dict[str, str]] = {}
    """Advice for the unknown fields that people are likely to try."""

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
        "a": _LABEL,
        "b": _LABEL,
        "value": {**_ENTRY, "description": "How many times `a` outweighs `b`."},
        "confidence": {**_ENTRY, "description": "0 or more; 1 by default."},
        "sigma": {
            **_ENTRY,
            "description": "Instead of `confidence`, on every comparison: the standard deviation "
            "of its error. For a ratio, that of its logarithm.",
        },
    },
    "required": ["a", "b", "value"],
    "additionalProperties": False,
}

Vector = Annotated[InstanceOf[Numbers], WithJsonSchema(_VECTOR)]
Matrix = Annotated[InstanceOf[Numbers], WithJsonSchema(_MATRIX)]
MatrixOrVector = Annotated[
    InstanceOf[Numbers],
    WithJsonSchema({**_VECTOR, "items": {"anyOf": [*_ENTRY["anyOf"], _VECTOR]}}),
]
Comparisons = Annotated[
    InstanceOf[Pairs], WithJsonSchema({"type": "array", "items": COMPARISON_SCHEMA})
]


def as_label(value: object) -> object:
    """Write a whole number as text: scripts send ids and years as numbers."""
    if type(value) is int or (type(value) is float and value.is_integer()):
        return str(int(value))
    return value


_Text = Annotated[str, Field(max_length=LONGEST_LABEL)]
Label = Annotated[_Text, BeforeValidator(as_label, json_schema_input_type=_Text | int)]
Labels = Annotated[list[Label], Field(min_length=1, fail_fast=True)]

ABOUT_MATRIX = (
    "n×n. Entry (i, j) says how many times item i outweighs item j: a number, a string such as "
    '"1/3", or null for a pair not compared.'
)
ABOUT_COMPARISONS = "Instead of `matrix`. A repeated pair is a further observation."
ABOUT_LABELS = "Distinct names of the items, in order; by default 1…n."
ABOUT_WEIGHTS = "W: a symmetric positive definite n×n matrix, or its diagonal as a vector."
ABOUT_CONFIDENCE = "Instead of `weights`: a symmetric n×n matrix with a value for each pair."
