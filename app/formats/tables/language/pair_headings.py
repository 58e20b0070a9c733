"""Reads the two items out of a survey's headings, such as A/B, "Q1 [A vs B]" or q-a-to-b.

A *joint* is the word or mark between the two items. Any heading may hold a joint such as "_", so
headings are split there only if the pairs form a *design*, in which the same items recur against
each other: a_b, a_c and b_c do, while start_date and end_date do not.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice, product, takewhile
from typing import NamedTuple

from app.errors import quote

_VERSUS = re.compile(r"(.+?)[\s_.](?:vs\.?|versus)[\s_.]+(.+)", re.I | re.S)
# A slash is no joint within a unit, as in "DDG (kcal/mol)", or in a forms tool's markup, as in
# "</b>" and {"timeZone":"Europe/Paris"}.
_SLASH = re.compile(r"([^/]+)(?<!<)/(?![^(){}]*[)}])([^/]+)")
_DASH = re.compile(r"(.+?)\s(?:[-–—]|v\.?)\s(.+)", re.S)
_MARKS = "->", ">>", "→", "~", "–", "-", ":", "_"  # the least likely within a name come first
_BRACKETED = re.compile(r"([^[]*)\[(.+)\]", re.S)
_QUESTION = re.compile(r"(.*[:?]\s+|[Qq]?\d+[.)]\s+)?(.*?)[?:]?", re.S)
_SUFFIXED = re.compile(
    r"(.*?\S)(?:\s*[(\[](.+)[)\]]|\s(?:[-–—]|wrt|with respect to|in terms of|regarding)\s(.+))",
    re.I | re.S,
)
_NUMBERING = re.compile(r"^\s*[Qq]?[\d.]*\d[.):]\s+")
_LETTERING = re.compile(r"^[A-Za-z]\d*[.)]\s+")
_WORDED_JOINT = re.compile(r"[\s_.-]+(?:vs|versus|to|or|over|and|with|than|x|×)[\s_.-]+", re.I)
_JOINTS = (_WORDED_JOINT, *(re.compile(rf"\s*{re.escape(mark)}+\s*") for mark in "_-./:|>x"))
_WORD = re.compile(r"[^\W_]+")
_DIGITS = re.compile(r"\d+")
_LONGEST_HEADING = 400
# To bound the search for a design: headings in a header, joints tried in a heading, words in an
# item, and guesses at the words around a pair.
_MOST_HEADINGS, _MOST_SPLITS, _MOST_WORDS, _MOST_SURROUNDINGS = 2000, 8, 12, 60


class Asked(NamedTuple):
    a: str
    b: str
    context: str = ""
    """The words around the pair, which may name a criterion."""


def is_versus(heading: str) -> bool:
    return _VERSUS.fullmatch(heading[:_LONGEST_HEADING]) is not None


def items_of(text: str) -> tuple[str, str] | None:
    """Split a cell that holds a whole pair, such as "EUR/USD", "Ash vs Dale" or "L1-L2".

    The caller has said that it is a pair, so any mark that stands in it only once will do.
    """
    text = text[:_LONGEST_HEADING]
    match = _VERSUS.fullmatch(text) or _SLASH.fullmatch(text) or _DASH.fullmatch(text)
    halves = (text.split(mark) for mark in _MARKS if text.count(mark) == 1)
    first, second = map(str.strip, match.groups() if match else next(halves, ("", "")))
    return (first, second) if first and second else None


def pairs_in(header: dict[int, str]) -> dict[int, Asked]:
    """Return what each column asks, for those whose heading names a pair.

    Pairs written with "vs" or a slash are tried first. Unless those share items as `is_chained`
    asks, the first joint that gives a design is preferred.
    """
    header = {at: text for at, text in header.items() if len(text) <= _LONGEST_HEADING}
    pairs = _plainly_paired(header)
    if is_chained(list(pairs.values())) or not 1 < len(header) <= _MOST_HEADINGS:
        return pairs
    for joint in _JOINTS:
        if found := _paired_by_design(header, joint):
            return dict(sorted(_with_leading_context(found, joint).items()))
    return pairs


def _plainly_paired(header: dict[int, str]) -> dict[int, Asked]:
    """Read the headings that say "A vs B" or "A/B", alone, in brackets or after a question."""
    pairs = {}
    for column, heading in header.items():
        if "/" not in heading and not is_versus(heading):
            continue
        for part in (_BRACKETED.fullmatch(heading), _QUESTION.fullmatch(heading)):
            if part and (match := _VERSUS.fullmatch(part[2]) or _SLASH.fullmatch(part[2])):
                pairs[column] = Asked(match[1].strip(), match[2].strip(), _context(part[1] or ""))
                break
    pairs = _with_trailing_context(_without_lettering(pairs))
    # Words that open every first item, such as "Compare" in "Compare A vs B", belong to the
    # question if the pairs are chained without them.
    words = zip(*(pair.a.split(" ")[:-1] for pair in pairs.values()), strict=False)
    opening = "".join(f"{each[0]} " for each in takewhile(lambda w: len(set(w)) == 1, words))
    bare = {at: pair._replace(a=pair.a.removeprefix(opening)) for at, pair in pairs.items()}
    return bare if is_chained(list(bare.values())) else pairs


def _without_lettering(pairs: dict[int, Asked]) -> dict[int, Asked]:
    """Drop the "B." of "B. Taste vs Speed", if that makes fewer items and chains the pairs."""
    bare = {at: pair._replace(a=_LETTERING.sub("", pair.a)) for at, pair in pairs.items()}
    before, after = (
        {item for pair in each.values() for item in pair[:2]} for each in (pairs, bare)
    )
    return bare if len(after) < len(before) and is_chained(list(bare.values())) else pairs


def _with_trailing_context(pairs: dict[int, Asked]) -> dict[int, Asked]:
    """Move an ending such as "(Cost)" in "A vs B (Cost)" from the second item to the context.

    The ending could also be part of the item's name. It is taken for a context if some item that
    has it also occurs without it, or with a different ending.
    """
    firsts = {pair.a for pair in pairs.values()}
    matches = {at: _SUFFIXED.fullmatch(pair.b) for at, pair in pairs.items()}
    # If "Bus (new)" is also the first item of a pair, its ending is part of its name.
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
    """Read cost_a_b, cost_a_c and cost_b_c as pairs of a, b and c under the criterion cost.

    They arrive here split as "cost" against "a_b". The second item is split again if it never
    stands first in a pair, and if the inner pairs form a design of their own.
    """
    firsts = {pair.a for pair in pairs.values()}
    inner = {
        at: Asked(ends[0], ends[1], pair.a)
        for at, pair in pairs.items()
        if pair.b not in firsts and len(ends := joint.split(pair.b)) == 2
    }
    items = _in_triangles(list(inner.values()))
    return pairs | {at: pair for at, pair in inner.items() if {pair.a, pair.b} <= items}


def doubt_about(headings: list[str], pairs: list[Asked]) -> str:
    """Return a message if a heading can be read in two ways, and otherwise "".

    Given cost_a_b and quality_a_b, "a_b" may be one item, or the pair a and b under each criterion.
    """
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
    """Tidy the words around a pair, dropping the question's number and outer punctuation."""
    text = _NUMBERING.sub("", text).strip(" \n_-.:?[]()")
    return "" if text.isdigit() else text


def is_chained(pairs: list[Asked]) -> bool:
    """Tell whether some item stands first in one pair and second in another."""
    return not {pair.a for pair in pairs}.isdisjoint(pair.b for pair in pairs)


def _paired_by_design(header: dict[int, str], joint: re.Pattern[str]) -> dict[int, Asked]:
    """Split the headings at a joint, and keep the pairs that form a design.

    Each guess at the words around the pair is tried in turn. An item must be in a triangle of
    pairs, such as a_b, a_c and b_c. A joint that is a word, such as "to", is better evidence than a
    mark, so there it is enough that the pairs are chained.
    """
    splits = {
        at: [
            (text[: m.start()], text[m.end() :]) for m in islice(joint.finditer(text), _MOST_SPLITS)
        ]
        for at, text in header.items()
    }
    splits = {at: ways for at, ways in splits.items() if ways}
    found: dict[int, Asked] = {}
    for opening, closing in (
        islice(_surroundings(splits), _MOST_SURROUNDINGS) if len(splits) > 1 else ()
    ):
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
    """Return a pattern that matches the text with any numbers in place of its own.

    Questions are often numbered, and "Q1 " and "Q2 " should count as the same words before a pair.
    """
    return r"\d{1,9}".join(map(re.escape, _DIGITS.split(text)))


def _surroundings(splits: dict[int, list[tuple[str, str]]]) -> Iterator[tuple[str, str]]:
    """Return guesses at the words before and after the pair in a heading, the shortest first.

    They are found from an item that stands before the joint in one heading and after it in another.
    In q-a-to-b-score and q-b-to-c-score that is b, which shows that "q-" precedes a pair and
    "-score" follows it.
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
        return list({_DIGITS.sub("0", text): text for text in ordered}.values())[
            :_MOST_SURROUNDINGS
        ]

    surroundings = product(distinct(openings), distinct(closings))
    return iter(sorted(surroundings, key=lambda around: len(around[0]) + len(around[1])))


def _in_triangles(pairs: list[Asked]) -> set[str]:
    """Return the items that are in a triangle: three items, each paired with the other two."""
    rivals = defaultdict(set)
    for a, b, _ in pairs:
        if a != b:
            rivals[a].add(b)
            rivals[b].add(a)
    return {item for a, b, _ in pairs if a != b and rivals[a] & rivals[b] for item in (a, b)}
