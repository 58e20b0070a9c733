"""Refusals: what was wrong with a request, where, and what would cure it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal

MOST_FAULTS = 20

_NEAR = 0.65  # two letters swapped in a name of three

Code = Literal[
    "malformed_body",
    "unauthorized",
    "not_found",
    "unknown_weights",
    "method_not_allowed",
    "not_acceptable",
    "request_timeout",
    "body_too_large",
    "unsupported_media_type",
    "invalid_request",
    "not_square",
    "invalid_entry",
    "not_reciprocal",
    "not_symmetric",
    "not_positive_definite",
    "size_mismatch",
    "label_mismatch",
    "disconnected",
    "ambiguous_table",
    "too_large",
    "too_slow",
    "out_of_range",
    "not_converged",
    "internal_error",
    "overloaded",
    "not_ready",
    "store_full",
]


@dataclass(frozen=True, slots=True)
class Place:
    """A JSON Pointer into the body, or a cell of a table."""

    pointer: str | None = None
    cell: str | None = None
    sheet: str | None = None
    file: str | None = None
    owner: str | None = None
    """The judge whose answer stands there."""

    def __str__(self) -> str:
        if self.cell is None:
            return self.pointer or "the body"
        sheet = f" of sheet {quote(self.sheet)}" if self.sheet else ""
        return f"{self.cell}{sheet}" + (f" in the {self.file} file" if self.file else "")


@dataclass(frozen=True, slots=True)
class Fault:
    place: Place
    detail: str


class RefusalError(Exception):
    """A request that has no answer. `extra` holds further members of its problem document."""

    def __init__(
        self, code: Code, detail: str, faults: Sequence[Fault] = (), **extra: object
    ) -> None:
        super().__init__(detail)
        self.code, self.detail, self.faults, self.extra = code, detail, faults[:MOST_FAULTS], extra

    def name_owner(self, owner: str) -> None:
        """Say which judge or node the fault is in."""
        self.detail = f"In {owner}: {self.detail}"


def refuse(code: Code, place: Place, detail: str) -> RefusalError:
    """Return a refusal with one fault."""
    return refuse_all(code, [Fault(place, detail)])


def refuse_all(code: Code, faults: Sequence[Fault]) -> RefusalError:
    """Return a refusal that spells out the first of its faults."""
    refusal = RefusalError(code, faults[0].detail, faults)
    if len({fault.detail for fault in faults}) > 1:
        refusal.detail += " `errors` lists more."
    if faults[0].place.owner:
        refusal.name_owner(faults[0].place.owner)
    return refusal


def too_large(what: str, limit: int, setting: str, cure: str) -> RefusalError:
    """Return the refusal for a limit, with the setting that holds it."""
    return RefusalError(
        "too_large", f"{what}; the limit is {limit:,} (ORTHOPC_{setting.upper()}). {cure}"
    )


@contextmanager
def inside(owner: str) -> Iterator[None]:
    """Name the judge or node in any refusal raised here."""
    try:
        yield
    except RefusalError as refusal:
        refusal.name_owner(owner)
        raise


def owner_name(kind: str, name: object, position: int) -> str:
    """Name a judge or a node by its name, or else by its position from 0."""
    return f"{kind} {quote(name)}" if isinstance(name, str) else f"{kind} {position + 1}"


def pointer_to(*path: object) -> str:
    """Return the JSON Pointer of a path; a key too long to be real is cut."""
    return "".join("/" + str(step)[:80].replace("~", "~0").replace("/", "~1") for step in path)


def quote(text: str) -> str:
    """Quote users' text for a message, cut short so that input is never echoed in bulk."""
    return '"' + (text if len(text) <= 60 else text[:57] + "...") + '"'


def listing(texts: Sequence[str], most: int = 8) -> str:
    """Quote the first few of some texts."""
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quote, texts[:most])) + rest


def nearest(name: str, valid: Iterable[str], most: int = 24) -> str:
    """Return a sentence that lists the valid names, and offers one that is near the wrong one."""
    names = list(valid)
    if not names:
        return "None is expected here."
    # Matching is cubic in the length of repetitive text, so it sees only the start of a few.
    starts = {each[:24].lower(): each for each in reversed(names[:300])}
    matches = get_close_matches(name[:24].lower(), starts, n=1, cutoff=_NEAR)
    offer = f"Did you mean {quote(starts[matches[0]])}? " if matches else ""
    return f"{offer}Valid here: {listing(names, most)}."
