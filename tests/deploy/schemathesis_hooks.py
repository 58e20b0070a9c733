"""Tells Schemathesis what a JSON Schema cannot say. All its checks stay on."""

import re

import schemathesis
from schemathesis.core.failures import AcceptedNegativeData
from schemathesis.openapi.checks import RejectedPositiveData

from app.schemas.hierarchy import Node
from app.schemas.weights import WeightsBody

# Data can fit the schema and still have no answer, as a matrix that is not reciprocal does.
NO_ANSWER = {
    "ambiguous_table",
    "disconnected",
    "invalid_entry",
    "label_mismatch",
    "not_positive_definite",
    "not_reciprocal",
    "not_square",
    "not_symmetric",
    "out_of_range",
    "size_mismatch",
    "too_large",
}
# To the schema, a file is any string.
UNREADABLE_FILE = {"malformed_body", "unsupported_media_type"}
# `invalid_request` covers rules between fields, and also these, which the schema must state.
RULE_OF_THE_SCHEMA = re.compile(
    "it should|is not valid:|is missing|is not a string|is not an object|must be an array"
    "|as a JSON object|There is no (field|option)|has the field"
)
# A basis needs `n` or a W, which may come in the query string. No schema of a body can say so.
NEEDS_N_OR_W = "/n is missing. Give the number of items, or a W"
# A `problem` is optional, but only for all comparisons at once, as its description says.
PROBLEM_ON_SOME = "Name a `problem` on every comparison, or on none."
# With `kind=weights`, /v1/tables reads a W, while its body's schema is that of a decision.
FIELD_OF_A_DECISION = tuple(
    f"There is no field /{name}."
    for name in Node.model_fields.keys() - WeightsBody.model_fields.keys()
)
NAMES = "encoding", "range", "sheet", "weights_id", "role", "answer", "pair", "lower_is_better"
NAMES += ("separator",)  # it is refused beside JSON


@schemathesis.hook
def filter_failure(context, failure, case, response):
    """Return whether a failure stands."""
    if isinstance(failure, RejectedPositiveData):
        return not is_rightful_refusal(case, response.json())
    if isinstance(failure, AcceptedNegativeData):
        return not is_valid_as_sent(case)
    return True


def is_rightful_refusal(case, problem):
    if problem["code"] == "invalid_request":
        detail = problem["detail"]
        asks_for_w = case.path == "/v1/tables" and case.query.get("kind") == "weights"
        if asks_for_w and detail.startswith(FIELD_OF_A_DECISION):
            return True
        if case.path == "/v1/batch" and detail.endswith(PROBLEM_ON_SOME):
            return True
        return detail.startswith(NEEDS_N_OR_W) or not RULE_OF_THE_SCHEMA.search(detail)
    if problem["code"] in UNREADABLE_FILE:
        return case.media_type != "application/json"
    return problem["code"] in NO_ANSWER


def is_valid_as_sent(case):
    """A table that "is not a string", such as the number 1, is sent as text, and so is one."""
    spoilt = [place for place, part in case.meta.components.items() if part.mode.is_negative]
    return spoilt == ["body"] and case.media_type.startswith("text/")


@schemathesis.hook
def before_call(context, case, kwargs):
    """Leave out made-up names, or most requests would be refused before their body is read."""
    query = case.meta.components.get("query")
    if query and query.mode.is_positive:
        case.query = {name: value for name, value in case.query.items() if name not in NAMES}
