"""Compares a title with a label, in any language."""

import re
import unicodedata
from functools import lru_cache

Words = tuple[str, ...]

# These scripts put no spaces between words, or join particles to them: each sign counts alone.
_UNSPACED = "\u0e00-\u0eff\u1000-\u11ff\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff"
_WORD = re.compile(rf"[{_UNSPACED}]|\d+|[^\W\d_{_UNSPACED}]+")
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
# Codes such as К1 and K1 are typed on either keyboard.
_LOOKALIKES = str.maketrans("авсекмнорхı", "abcekmhopxi")
_GENERIC = re.compile(
    r"step|stage|tab\w*|sheet|fig\w*|iter\w*|langkah|tahap|paso|passo|etap\w*|schritt|hoja|feuil\w*"
    r"|planilha|plan|foglio|folha|arkusz|sayfa|blad|list|"
    + "лист|шаг|таблица".translate(_LOOKALIKES)
    + "|表"
)


@lru_cache(maxsize=4096)
def words_of(text: str) -> Words:
    """Return the words, without case or accents, and with digits apart from letters."""
    text = _CAMEL_HUMP.sub(" ", text[:300])
    if not text.isascii():
        decomposed = unicodedata.normalize("NFKD", text)
        text = "".join(
            sign for sign in decomposed if not unicodedata.category(sign).startswith("M")
        )
    return tuple(_WORD.findall(text.casefold().translate(_LOOKALIKES)))


@lru_cache(maxsize=4096)
def likeness(caption: Words, label: Words) -> float:
    """Return from 0 to 1 how much of a label a caption has, allowing for endings and initials."""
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
    shorter, longer = sorted((len(one), len(other)))
    common = next((at for at in range(shorter) if one[at] != other[at]), shorter)
    return one == other or common >= max(3, longer - 2) or (common == shorter and shorter >= 4)


@lru_cache(maxsize=4096)
def series_of(text: str) -> tuple[Words, int] | None:
    """Split a name such as "Expert 2" or "Judge B" into its series and its place in that."""
    words = words_of(text)
    for at in range(len(words) - 1, -1, -1):
        is_letter = at > 0 and at == len(words) - 1 and len(words[at]) == 1 and words[at].isascii()
        if (words[at].isdecimal() and len(words[at]) < 9) or is_letter:
            number = int(words[at]) if words[at].isdecimal() else ord(words[at]) - ord("a") + 1
            return (*words[:at], "", *words[at + 1 :]), number
    return None


def is_generic(series: Words) -> bool:
    """Tell Sheet2 and Step 2, which count parts of the file and not judges or criteria."""
    at = series.index("")
    return any(_GENERIC.fullmatch(word) for word in series[max(0, at - 2) : at])


def counted_from(labels: list[str]) -> int | None:
    """Return from where on the labels only count their places, as Item 4, Item 5, Item 6 do."""
    last = series_of(labels[-1]) if labels else None
    at = len(labels)
    while last and at and series_of(labels[at - 1]) == (last[0], at):
        at -= 1
    return at if at < len(labels) else None
