"""What a worded answer means: by the option `answer`, by its own number, and by the item it names.

Words are never guessed to mean an amount. "Strongly" is 5 on one form and 7 on another.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from app.cells import POINT, Kind, Notation, read_cell
from app.core.arrays import Floats, Indices, Mask
from app.core.interrupt import checkpoint
from app.document import Index, Numbers
from app.errors import listing, quote
from app.formats.tables.language.headings import is_tie, side_named
from app.report import Report
from app.schemas.meanings import SIDES, split_answer
from app.schemas.numbering import Named
from app.schemas.options import Scale

NO_SIDE = -1

_FIGURE = r"[+\-−]?\d{1,2}(?:\s?/\s?\d|[.,]\d+)?"
_NUMBER_FIRST = re.compile(rf"\(?({_FIGURE})(?:\s*[-–—=:.)(]\s*|\s+)([^\W\d_]\D*)")
_NUMBER_LAST = re.compile(rf"([^\W\d_]\D*?)\s*[(\[]({_FIGURE})[)\]]?")
_NEGATION = re.compile(r"\b(?:less|least|not|worse)\b")
_LONGEST_ANSWER = 300
_MOST_LISTED = 20


class Glossary:
    """The meanings that the option `answer` gives."""

    def __init__(self, options: Sequence[str], scale: Scale) -> None:
        self.scale = scale
        self.amounts: dict[str | float, float] = {}
        self.sides: dict[str | float, int] = {}
        for text, meaning in map(split_answer, options):
            if isinstance(meaning, str):
                self.sides[key_of(text)] = SIDES[meaning]
            else:
                self.amounts[key_of(text)] = meaning

    def __bool__(self) -> bool:
        return bool(self.amounts or self.sides)

    @property
    def tie(self) -> float:
        """The value that says that two items are equal."""
        return 0.0 if self.scale == "additive" else 1.0

    def strength(self, value: float) -> float:
        """Return how much the greater item outweighs the other, whichever way `value` runs."""
        return 1 / value if 0 < value < 1 and self.scale != "additive" else abs(value)

    def may_count_boxes(self, values: Floats) -> bool:
        """Tell whether ratios are all whole numbers that the caller has not explained."""
        is_explained = sum(not math.isnan(meaning) for meaning in self.amounts.values()) > 1
        if self.scale == "additive" or is_explained or (values < 0).any():
            return False
        return not (np.isfinite(values) & (values != np.floor(values))).any()

    def is_amount(self, text: str) -> bool:
        return key_of(text) in self.amounts or _numbered(text) is not None


def key_of(text: str, notation: Notation = POINT) -> str | float:
    """Return an answer in the form in which it is looked up, so that 5 matches 5.0."""
    kind, value = read_cell(text, notation)
    words = " ".join(text.casefold().split())
    return value if kind is Kind.NUMBER else words.strip(" .,:;") or words


def _numbered(text: str) -> tuple[float, str] | None:
    """Split an answer such as "3. Moderate" or "Moderate (3)" into its number and its words."""
    if len(text) > _LONGEST_ANSWER:
        return None
    if match := _NUMBER_FIRST.fullmatch(text):
        figure, words = match.groups()
    elif match := _NUMBER_LAST.fullmatch(text):
        words, figure = match.groups()
    else:
        return None
    value = read_cell(figure, POINT)[1]
    return (value, " ".join(re.findall(r"\w+", words.casefold()))) if math.isfinite(value) else None


class Mention(NamedTuple):
    sides: list[int]
    """The items of the pair that an answer names, 0 or 1, in the order in which it names them."""
    rest: str
    """The answer without those names."""


def mention_in(text: str, a: str, b: str) -> Mention:
    found, rest = [], text[:_LONGEST_ANSWER]
    # The longer name goes first, so that "Price" is not found within "Price per mile".
    for side, item in sorted(enumerate((a, b)), key=lambda each: -len(each[1])):
        if item.casefold() not in rest.casefold():
            continue
        # An item called A is only looked for at the end, since "A bit more" does not name it.
        is_short = len(item) <= 2 and item.isascii()
        name = rf"{re.escape(item)}\.?$" if is_short else f"(?i:{re.escape(item)})"
        if match := re.search(rf"(?<![A-Za-z0-9]){name}(?![A-Za-z0-9])", rest):
            found.append((match.start(), side))
            rest = rest[: match.start()] + " " * len(match[0]) + rest[match.end() :]
    rest = " ".join(rest.split()).strip(" -–—:,.") if found else text
    return Mention([side for _, side in sorted(found)], rest)


def side_chosen(text: str, a: str, b: str, glossary: Glossary) -> int | None:
    """Return which item an answer such as "Taste", "B" or "Prefer Taste" chooses, 0 or 1."""
    side = glossary.sides.get(key_of(text), side_named(text, a, b))
    if side is not None:
        return side
    sides, rest = mention_in(text, a, b)
    is_choice = len(sides) == 1 and not is_tie(rest) and not _NEGATION.search(rest.casefold())
    return sides[0] if is_choice else None


@dataclass(frozen=True, slots=True)
class Lines:
    """The two items of each comparison."""

    labels: list[str]
    first: Indices
    second: Indices

    def each_answer(
        self, answers: Named, lines: Indices
    ) -> Iterator[tuple[Indices, str, str, str]]:
        """Yield each distinct answer to each pair among some lines: its lines, text and items."""
        texts, codes = answers
        keys = np.stack([codes[lines], self.first[lines], self.second[lines]])
        order = np.lexsort(keys)
        starts = np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1
        for own in np.split(lines[order], starts) if lines.size else ():
            checkpoint()
            a, b = (self.labels[end[own[0]]] for end in (self.first, self.second))
            yield own, texts[codes[own[0]]], a, b

    def turned(self, is_turned: Mask) -> "Lines":
        first = np.where(is_turned, self.second, self.first)
        return Lines(self.labels, first, np.where(is_turned, self.first, self.second))


def ties_among(answers: Named) -> Mask:
    texts, codes = answers
    ties: Mask = np.array(list(map(is_tie, texts)), bool)[codes]
    return ties


def sides_chosen(answers: Named, pairs: Lines, glossary: Glossary) -> Indices:
    """Do `side_chosen` for every line. The usual answers are settled for all lines at once."""
    texts, codes = answers
    item_of = {label.casefold(): at for at, label in enumerate(pairs.labels)}
    folded = np.array([item_of[label.casefold()] for label in pairs.labels], np.intp)
    named = np.array([item_of.get(text.casefold(), -1) for text in texts], np.intp)[codes]
    plain = [side_named(text, "", "") if text else None for text in texts]
    sides = np.array([NO_SIDE if side is None else side for side in plain], np.intp)[codes]
    sides[named == folded[pairs.second]] = 1
    sides[named == folded[pairs.first]] = 0
    given = np.array([glossary.sides.get(key_of(text), NO_SIDE) for text in texts], np.intp)[codes]
    sides = np.where(given == NO_SIDE, sides, given)
    may_name = np.array([bool(text) and not is_tie(text) for text in texts], bool)[codes]
    is_open = may_name & (sides == NO_SIDE)
    for lines, text, a, b in pairs.each_answer(answers, np.flatnonzero(is_open)):
        if (side := side_chosen(text, a, b, glossary)) is not None:
            sides[lines] = side
    return sides


def read_amounts(
    answers: Named,
    cells: Numbers,
    pairs: Lines,
    glossary: Glossary,
    notation: Notation,
    report: Report,
) -> tuple[Numbers, Indices]:
    """Return each line's value, and the item that its words favour or else NO_SIDE.

    `cells` holds the same answers read as plain numbers. An answer with no known meaning stays
    infinite, and the first of those explains itself with the list of them all.
    """
    texts, codes = answers
    keys = [key_of(text, notation) for text in texts]
    _warn_of_half_a_scale(keys, glossary, report)
    given = np.array([glossary.amounts.get(key, np.inf) for key in keys], float)[codes]
    values, sides = np.where(np.isinf(given), cells.values, given), np.full(len(codes), NO_SIDE)
    is_worded = np.array([read_cell(text, notation)[0] is Kind.TEXT for text in texts], bool)[codes]
    said = [
        (lines, text, mention_in(text, a, b))
        for lines, text, a, b in pairs.each_answer(answers, np.flatnonzero(is_worded))
    ]
    open_ = [each for _, text, each in said if key_of(text) not in glossary.amounts]
    has_own_numbers = _numbers_are_amounts(open_, glossary)
    unknown: dict[str, None] = {}
    for lines, text, mention in said:
        values[lines], sides[lines] = _meaning(text, mention, glossary, has_own_numbers)
        if np.isinf(values[lines[0]]):
            unknown[mention.rest or text] = None
    return _explaining(cells, values, answers, is_worded & np.isinf(values), list(unknown)), sides


def _warn_of_half_a_scale(keys: list[str | float], glossary: Glossary, report: Report) -> None:
    """Warn if the caller gave some of a scale's numbers a meaning, and missed others."""
    meanings = [meaning for key, meaning in glossary.amounts.items() if not isinstance(key, str)]
    missed = [f"{key:g}" for key in keys if not (isinstance(key, str) or key in glossary.amounts)]
    if missed and sum(not math.isnan(meaning) for meaning in meanings) > 1:
        report.doubt(
            "doubtful_scale",
            f"The option `answer` gives some numbers a meaning, but not {listing(missed)}, which "
            "were read as they stand.",
            "Give each of those an `answer` too.",
        )


def _meaning(
    text: str, mention: Mention, glossary: Glossary, has_own_numbers: bool
) -> tuple[float, int]:
    sides, rest = mention
    if (value := glossary.amounts.get(key_of(text))) is not None:
        return (glossary.strength(value), sides[0]) if len(sides) == 1 else (value, NO_SIDE)
    side = sides[0] if sides else NO_SIDE
    if rest and (value := glossary.amounts.get(key_of(rest))) is not None:
        return value, side
    if has_own_numbers and len(sides) < 2:
        # "Taste (3)" means 3, but "(3)" alone is also how accountants write −3.
        kind, value = read_cell(rest.strip("()") if sides else rest, POINT)
        if numbered := _numbered(rest) or (kind is Kind.NUMBER and (value, "")):
            return (glossary.strength(numbered[0]) if sides else numbered[0]), side
    return math.inf, NO_SIDE


def _numbers_are_amounts(answers: list[Mention], glossary: Glossary) -> bool:
    """Tell whether the numbers in answers such as "3. Moderate" are judgements.

    They may only count the boxes of a form instead. That shows where "5. Equal" is not 1, where
    "1. Prefer Taste" is, where an answer says "less", or where one number has two wordings.
    """
    wordings = defaultdict(set)
    for sides, rest in answers:
        if numbered := _numbered(rest):
            value, words = numbered
            wordings[value].add(words)
            # "2. Equal to moderate" is a step of Saaty's scale.
            is_misplaced_tie = is_tie(words) and abs(value - glossary.tie) > 1
            has_tied_choice = value == glossary.tie and len(sides) == 1 and not is_tie(words)
            is_reversed = _NEGATION.search(words) and value > glossary.tie
            if is_misplaced_tie or has_tied_choice or is_reversed:
                return False
    return all(len(each) == 1 for each in wordings.values())


def _explaining(
    cells: Numbers, values: Floats, answers: Named, is_unknown: Mask, unknown: list[str]
) -> Numbers:
    texts, codes = answers

    def explain(index: Index) -> str | None:
        if not is_unknown[index]:
            return cells.explain(index)
        fault = f"holds {quote(texts[codes[index]])}, which is not a finite number."
        if index[0] != is_unknown.argmax():
            return f"{fault} Write one, or say what it means with the option `answer`."
        return (
            f"{fault} Write one, or say what each answer means with the option "
            "answer=TEXT:VALUE, such as answer=Strongly:5. The answers with no meaning yet are "
            f"{listing(unknown, _MOST_LISTED)}."
        )

    return replace(cells, values=values, explain=explain)
