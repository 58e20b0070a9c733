"""Reads the two items out of a survey's headings, such as A/B, "Q1 [A vs B]" or q-a-to-b."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice, product, takewhile
from typing import NamedTuple

from app.errors import quote

_VERSUS = re.compile(r"(.+?)[\s_.](?:vs\.?|versus)[\s_.]+(.+)", re.I | re.S)
_SLASH = re.compile(r"([^/]+)/([^/]+)")
_BRACKETED = re.compile(r"([^[]*)\[(.+)\]", re.S)
_QUESTION = re.compile(r"(.*[:?]\s+|[Qq]?\d+[.)]\s+)?(.*?)[?:]?", re.S)
_SUFFIXED = re.compile(
    r"(.*?\S)(?:\s*[(\[](.+)[)\]]|\s(?:[-–—]|wrt|with respect to|in terms of|regarding)\s(.+))",
    re.I | re.S,
)
_NUMBERING = re.compile(r"^\s*[Qq]?[\d.]*\d[.):]\s+")
_WORDED_JOINT = re.compile(r"[\s_.-]+(?:vs|versus|to|or|over|and|with|than|x|×)[\s_.-]+", re.I)
_JOINTS = (_WORDED_JOINT, *(re.compile(rf"\s*{re.escape(mark)}+\s*") for mark in "_-./:|>x"))
_WORD = re.compile(r"[^\W_]+")
_DIGITS = re.compile(r"\d+")
_LONGEST_HEADING = 400
_MOST_HEADINGS, _MOST_SPLITS, _MOST_WORDS, _MOST_FRAMES = 2000, 8, 12, 60


class Asked(NamedTuple):
    a: str
    b: str
    context: str = ""
    """The words around the pair, which may name a criterion."""


def is_versus(heading: str) -> bool:
    return _VERSUS.fullmatch(heading[:_LONGEST_HEADING]) is not None


def pairs_in(header: dict[int, str]) -> dict[int, Asked]:
    """Return what each column asks, for those whose heading names a pair."""
    header = {at: text for at, text in header.items() if len(text) <= _LONGEST_HEADING}
    pairs = _plainly_paired(header)
    if is_chained(list(pairs.values())) or not 1 < len(header) <= _MOST_HEADINGS:
        return pairs
    for joint in _JOINTS:
        if found := _paired_by_design(header, joint):
            return dict(sorted(_with_leading_context(found, joint).items()))
    return pairs


def _plainly_paired(header: dict[int, str]) -> dict[int, Asked]:
    pairs = {}
    for column, heading in header.items():
        if "/" not in heading and not is_versus(heading):
            continue
        for part in (_BRACKETED.fullmatch(heading), _QUESTION.fullmatch(heading)):
            if part and (match := _VERSUS.fullmatch(part[2]) or _SLASH.fullmatch(part[2])):
                pairs[column] = Asked(match[1].strip(), match[2].strip(), _context(part[1] or ""))
                break
    pairs = _with_trailing_context(pairs)
    # Words that open every heading, and no second item, belong to the question.
    words = zip(*(pair.a.split(" ")[:-1] for pair in pairs.values()), strict=False)
    opening = "".join(f"{each[0]} " for each in takewhile(lambda w: len(set(w)) == 1, words))
    bare = {at: pair._replace(a=pair.a.removeprefix(opening)) for at, pair in pairs.items()}
    return bare if is_chained(list(bare.values())) else pairs


def _with_trailing_context(pairs: dict[int, Asked]) -> dict[int, Asked]:
    """Take "(Cost)" out of "A vs B (Cost)", if B also stands without it or with another."""
    firsts = {pair.a for pair in pairs.values()}
    matches = {at: _SUFFIXED.fullmatch(pair.b) for at, pair in pairs.items()}
    # An item that also stands first with its ending, as Bus (new) may, is called so.
    whole = {match[1] for match in matches.values() if match and match[0] in firsts}
    parts = {at: (m[1], m[2] or m[3]) for at, m in matches.items() if m and m[1] not in whole}
    bare = firsts | {pair.b for pair in pairs.values()}
    forms = Counter(item for item, _ in set(parts.values()))
    contexts = {ending for item, ending in parts.values() if item in bare or forms[item] > 1}
    return pairs | {
        at: Asked(pairs[at].a, item, f"{pairs[at].context} {ending}".strip())
        for at, (item, ending) in parts.items()
        if ending in contexts
    }


def _with_leading_context(pairs: dict[int, Asked], joint: re.Pattern[str]) -> dict[int, Asked]:
    """Read cost_a_b, cost_a_c and cost_b_c as pairs under cost, since they are a design too."""
    firsts = {pair.a for pair in pairs.values()}
    inner = {
        at: Asked(ends[0], ends[1], pair.a)
        for at, pair in pairs.items()
        if pair.b not in firsts and len(ends := joint.split(pair.b)) == 2
    }
    items = _in_triangles(list(inner.values()))
    return pairs | {at: pair for at, pair in inner.items() if {pair.a, pair.b} <= items}


def doubt_about(headings: list[str], pairs: list[Asked]) -> str:
    """Say so if an item may be a pair under a criterion, as in cost_a_b and quality_a_b."""
    firsts, seconds = {pair.a for pair in pairs}, Counter(pair.b for pair in pairs)
    for heading, (a, b, _) in zip(headings, pairs, strict=True):
        mark = heading.partition(a)[2].rpartition(b)[0]
        if mark.strip() and b not in firsts and seconds[b] > 1 and b.count(mark) == 1:
            x, y = b.split(mark)
            return (
                f"The heading {quote(heading)} may compare {quote(a)} with {quote(b)}, or two "
                f"items under a criterion. Write every pair with vs, as {quote(f'{a} vs {b}')} or "
                f"{quote(f'{x} vs {y} ({a})')}."
            )
    return ""


def _context(text: str) -> str:
    text = _NUMBERING.sub("", text).strip(" \n_-.:?[]()")
    return "" if text.isdigit() else text


def is_chained(pairs: list[Asked]) -> bool:
    """Tell whether some item stands first in one pair and second in another."""
    return not {pair.a for pair in pairs}.isdisjoint(pair.b for pair in pairs)


def _paired_by_design(header: dict[int, str], joint: re.Pattern[str]) -> dict[int, Asked]:
    """Split headings where that gives a design, as a_b, a_c, b_c do and start_date does not."""
    splits = {
        at: [
            (text[: m.start()], text[m.end() :]) for m in islice(joint.finditer(text), _MOST_SPLITS)
        ]
        for at, text in header.items()
    }
    splits = {at: ways for at, ways in splits.items() if ways}
    found: dict[int, Asked] = {}
    for opening, closing in islice(_frames(splits), _MOST_FRAMES) if len(splits) > 1 else ():
        context = _context(f"{opening} {closing}")
        before, after = _any_number(opening), _any_number(closing)
        candidates = [
            (at, Asked(a[1], b[1], context))
            for at, ways in splits.items()
            if at not in found
            for left, right in ways
            if (a := re.fullmatch(f"{before}(.+)", left, re.S | re.I))
            and (b := re.fullmatch(f"(.+?){after}", right, re.S | re.I))
        ]
        pairs = [pair for _, pair in candidates]
        if joint is _WORDED_JOINT and is_chained(pairs):
            found |= dict(reversed(candidates))
        else:
            items = _in_triangles(pairs)
            found |= {at: pair for at, pair in candidates if {pair.a, pair.b} <= items}
    return found


def _any_number(text: str) -> str:
    """Questions are often numbered, so a frame matches whatever its digits are."""
    return r"\d{1,9}".join(map(re.escape, _DIGITS.split(text)))


def _frames(splits: dict[int, list[tuple[str, str]]]) -> Iterator[tuple[str, str]]:
    """Yield what may stand before and after a pair, the shortest first.

    An item that ends one heading's left side and starts another's right side shows both.
    """
    openings, closings = defaultdict(set), defaultdict(set)
    for ways in splits.values():
        for left, right in ways:
            for word in list(_WORD.finditer(left))[-_MOST_WORDS:]:
                openings[left[word.start() :]].add(left[: word.start()])
            for word in islice(_WORD.finditer(right), _MOST_WORDS):
                closings[right[: word.end()]].add(right[word.end() :])
    items = openings.keys() & closings.keys()

    def distinct(texts: dict[str, set[str]]) -> list[str]:
        ordered = sorted(
            {text for item in items for text in texts[item]}, key=lambda t: (len(t), t)
        )
        return list({_DIGITS.sub("0", text): text for text in ordered}.values())[:_MOST_FRAMES]

    frames = product(distinct(openings), distinct(closings))
    return iter(sorted(frames, key=lambda frame: len(frame[0]) + len(frame[1])))


def _in_triangles(pairs: list[Asked]) -> set[str]:
    rivals = defaultdict(set)
    for a, b, _ in pairs:
        if a != b:
            rivals[a].add(b)
            rivals[b].add(a)
    return {item for a, b, _ in pairs if a != b and rivals[a] & rivals[b] for item in (a, b)}
