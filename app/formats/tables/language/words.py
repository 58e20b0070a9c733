"""Compares a title with a label, in any language."""

import re
import unicodedata
from functools import lru_cache

Words = tuple[str, ...]

# These scripts put no spaces between words, or join particles to them: each sign counts alone.
_UNSPACED = "\u0e00-\u0eff\u1000-\u11ff\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff"
_WORD = re.compile(rf"[{_UNSPACED}]|\d+|[^\W\d_{_UNSPACED}]+")
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
# Cyrillic letters that look like Latin ones, and the dotless i, are read as Latin, because a code
# such as K1 may be typed on either keyboard.
_LOOKALIKES = str.maketrans("авсекмнорхı", "abcekmhopxi")
# Words for step, table, sheet and the like, in several languages.
_GENERIC = re.compile(
    r"step|stage|tab\w*|sheet|fig\w*|iter\w*|langkah|tahap|paso|passo|etap\w*|schritt|hoja|feuil\w*"
    r"|planilha|plan|foglio|folha|arkusz|sayfa|blad|list|"
    + "лист|шаг|таблица".translate(_LOOKALIKES)
    + "|表"
)


@lru_cache(maxsize=4096)
def words_of(text: str) -> Words:
    """Split a text into words without case or accents: "FuelCost2" gives fuel, cost and 2."""
    text = _CAMEL_HUMP.sub(" ", text[:300])
    if not text.isascii():
        decomposed = unicodedata.normalize("NFKD", text)
        text = "".join(
            sign for sign in decomposed if not unicodedata.category(sign).startswith("M")
        )
    return tuple(_WORD.findall(text.casefold().translate(_LOOKALIKES)))


@lru_cache(maxsize=4096)
def likeness(caption: Words, label: Words) -> float:
    """Score from 0 to 1 how nearly a caption names a label.

    The score is the share of the label's letters that are in words which the caption has too,
    endings aside. It is above 0.5 if the caption only shortens the label, as "Fuel" does "Fuel
    economy", and 0.9 if it is the label's initials. It is 0 if the caption lacks a number that the
    label has, or if they share only numbers and ASCII words of one or two letters.
    """
    if not (caption and label):
        return 0.0
    if len(label) > 1 and "".join(word[0] for word in label) == "".join(caption):
        return 0.9
    if any(word.isdigit() and word not in caption for word in label):
        return 0.0
    found = [word for word in label if any(_share_a_stem(word, other) for other in caption)]
    if all(word.isdigit() or (len(word) < 3 and word.isascii()) for word in found):
        return 0.0
    share = sum(map(len, found)) / sum(map(len, label))
    is_shortened = all(any(_share_a_stem(word, other) for other in label) for word in caption)
    return 0.5 + share / 2 if is_shortened and sum(map(len, caption)) > 2 else share


def _share_a_stem(one: str, other: str) -> bool:
    """Tell whether two words are the same but for their endings, as "price" and "pricey" are.

    They must be equal, or start with the same three or more letters and differ in at most the last
    two, or one must be the start of the other and have at least four letters.
    """
    shorter, longer = sorted((len(one), len(other)))
    common = next((at for at in range(shorter) if one[at] != other[at]), shorter)
    return one == other or common >= max(3, longer - 2) or (common == shorter and shorter >= 4)


@lru_cache(maxsize=4096)
def series_of(text: str) -> tuple[Words, int] | None:
    """Split a numbered name into its series and its number, or return None if it has none.

    The series is the name's words with "" for the number: "Expert 2" gives (("expert", ""), 2). A
    final single letter is a number too, so "Judge B" is the second of its series.
    """
    words = words_of(text)
    for at in range(len(words) - 1, -1, -1):
        is_letter = at > 0 and at == len(words) - 1 and len(words[at]) == 1 and words[at].isascii()
        if (words[at].isdecimal() and len(words[at]) < 9) or is_letter:
            number = int(words[at]) if words[at].isdecimal() else ord(words[at]) - ord("a") + 1
            return (*words[:at], "", *words[at + 1 :]), number
    return None


def is_generic(series: Words) -> bool:
    """Tell whether a series, such as Sheet2 or Step 2, numbers parts of the file.

    Such names say nothing about judges or criteria.
    """
    at = series.index("")
    return any(_GENERIC.fullmatch(word) for word in series[max(0, at - 2) : at])


def counted_from(labels: list[str]) -> int | None:
    """Return the index from which the labels are just numbered by position, or None.

    It is 2 for Cost, Size, Item 3, Item 4, and 0 for C1, C2, C3.
    """
    last = series_of(labels[-1]) if labels else None
    at = len(labels)
    while last and at and series_of(labels[at - 1]) == (last[0], at):
        at -= 1
    return at if at < len(labels) else None
