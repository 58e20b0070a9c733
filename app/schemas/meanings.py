"""The options that say what a file's columns and answers mean: `role`, `answer` and `pair`.

Each may be given several times, as NAME:MEANING. The text is split at its last colon, since a
heading or an answer may hold one.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field

from app.cells import POINT, Kind, read_cell, trim
from app.errors import quote

Role = Literal[
    "a",
    "b",
    "value",
    "b_value",
    "winner",
    "loser",
    "sigma",
    "confidence",
    "judge",
    "importance",
    "criterion",
    "problem",
    "note",
]
ROLES: tuple[Role, ...] = get_args(Role)
SIDES = {"a": 0, "b": 1}

_MOST_VALUES = 1000
_VERSUS = re.compile(r"\S\s+vs\.?\s+\S", re.I)


def split_role(option: str) -> tuple[str, Role]:
    heading, _, role = map(trim, option.rpartition(":"))
    if not heading or role not in ROLES:
        raise ValueError(f"write HEADING:ROLE, where the role is one of {', '.join(ROLES)}")
    return heading, role


def split_answer(option: str) -> tuple[str, float | str]:
    """Return an answer with its meaning: a number, NaN for no answer, or the side `a` or `b`."""
    text, _, meaning = map(trim, option.rpartition(":"))
    kind, value = read_cell(meaning, POINT)
    if text and meaning in SIDES:
        return text, meaning
    if not text or (meaning and kind is not Kind.NUMBER):
        raise ValueError(
            "write TEXT:VALUE, such as Strongly:5. The value is a number or a fraction, nothing "
            "for no answer, or a or b for an answer that only chooses an item"
        )
    return text, value if meaning else math.nan


def split_pair(option: str) -> tuple[str, str]:
    heading, _, pair = map(trim, option.rpartition(":"))
    if not heading or not _VERSUS.search(pair):
        raise ValueError("write HEADING:ITEM vs ITEM, such as Q1:Price vs Speed")
    return heading, pair


def _as_texts(given: object) -> object:
    """Let Python callers write one text, or a dict such as {"Home": "a"}."""
    if isinstance(given, Mapping):
        return [f"{name}:{'' if meaning is None else meaning}" for name, meaning in given.items()]
    return [given] if isinstance(given, str) else given


def _split_by(split: Callable[[str], object]) -> AfterValidator:
    def checked(option: str) -> str:
        split(option)
        return option

    return AfterValidator(checked)


def _one_column_a_role(options: tuple[str, ...]) -> tuple[str, ...]:
    counts = Counter(role for _, role in set(map(split_role, options)))
    if twice := [role for role, count in counts.items() if count > 1 and role != "note"]:
        raise ValueError(f"only one column can have the role {twice[0]}")
    if counts["a"] != counts["b"]:
        raise ValueError("the roles a and b go together, so name a column for each")
    return options


def _one_meaning_each(options: tuple[str, ...]) -> tuple[str, ...]:
    # The same text may be a side in one column and an amount in the next, as 1 and 2 often are.
    parts = (option.rpartition(":") for option in set(options))
    counts = Counter((trim(name), trim(meaning) in SIDES) for name, _, meaning in parts)
    if twice := [name for (name, _), count in counts.items() if count > 1]:
        raise ValueError(f"{quote(twice[0])} is given two meanings. Keep one")
    return options


Texts = Annotated[tuple[str, ...], Field(max_length=_MOST_VALUES), BeforeValidator(_as_texts)]
Roles = Annotated[
    tuple[Annotated[str, _split_by(split_role)], ...],
    Field(max_length=_MOST_VALUES),
    BeforeValidator(_as_texts),
    AfterValidator(_one_column_a_role),
]
Answers = Annotated[
    tuple[Annotated[str, _split_by(split_answer)], ...],
    Field(max_length=_MOST_VALUES),
    BeforeValidator(_as_texts),
    AfterValidator(_one_meaning_each),
]
PairHeadings = Annotated[
    tuple[Annotated[str, _split_by(split_pair)], ...],
    Field(max_length=_MOST_VALUES),
    BeforeValidator(_as_texts),
    AfterValidator(_one_meaning_each),
]
