"""What the words at the head of a row or a column say of it."""

import re
from collections.abc import Sequence
from itertools import takewhile

_ITEM = r"(?:item|criterion|criteria|alternative|alt|option|object|element|factor|label|name|id)"
_PERSON = (
    r"judge|respondent|expert|rater|participant|user|voter|evaluator|dm|decisionmaker|person"
    r"|stakeholder|member|panell?ist|reviewer|assessor|subject"
)
_ROLES = {
    "first": rf"{_ITEM}?(?:a|i|x|first|left|from|row|source){_ITEM}?|(?:{_ITEM}|var)1",
    "second": rf"{_ITEM}?(?:b|j|y|second|right|to|col|column|target){_ITEM}?|(?:{_ITEM}|var)2",
    "winner": rf"(?:winner|better|preferred|moreimportant|greater|chosen){_ITEM}?",
    "loser": rf"(?:loser|worse|lesspreferred|lessimportant|lesser){_ITEM}?",
    "value": r"(?:log)?(?:value|val|ratio|judge?ment|score|rating|preference|intensity|rate)s?",
    "confidence": r"confidence|conf|certainty|reliability|weight",
    "judge": rf"(?:{_PERSON})(?:id|name)?",
    "importance": r"(?:judge)?importance|judgeweight",
    "remark": r"notes?|comments?|remarks?|reason|description|rationale",
    "index": r"|id|index|no|unnamed\d*|sample(?:id|name)?|year|date|time(?:stamp)?|period",
}
_ROLE_PATTERNS = {role: re.compile(pattern) for role, pattern in _ROLES.items()}

_TOTAL = (
    r"(?:sub)?total\w?|sums?|summe|suma|somme|somma|soma|gesamt|jumlah|toplam|razem|итого|сумма"
    r"|合計|合计|합계|σ"
)
_MEAN = r"(?:geo)?mean|average|avg|mittelwert|moyenne|media|promedio|среднее|平均"
_RESULT = (
    r"weights?|priorit\w+|eigen\w*|vector|product|root|rank\w*|scores?|lambda\w*|λ\w*|consistency"
    r"|gewicht\w*|poids|pesos?|pesi|bobot|wag[ai]|вес|权重|重み|notes?|comments?|remarks?"
    r"|w|wi|gm|pv|ci|cr|ri"
)
_SPREAD = r"median|std|stdev|sd|deviation|variance|count"
_QUALIFIER = re.compile(
    r"of|the|grand|rows?|col\w*|local|global|relative|final|criteri\w+|normali[sz]ed|geo\w*"
    r"|arithmetic|weighted|nth|th|max|index|ratio|value|standard|dev|group|overall"
)
_SAYS_TOTAL = re.compile(_TOTAL)
_SAYS_SUMMARY = re.compile(f"{_TOTAL}|{_MEAN}|{_RESULT}|geomean|normali[sz]ed")
_SAYS_STATISTIC = re.compile(f"{_TOTAL}|{_MEAN}|{_SPREAD}")

_VERSUS = re.compile(r"(.+?)[\s_.](?:vs\.?|versus)[\s_.]+(.+)", re.I | re.S)
_SLASH = re.compile(r"([^/]+)/([^/]+)")
_BRACKETED = re.compile(r"[^[]*\[(.+)\]", re.S)
_QUESTION = re.compile(r"(?:.*[:?]\s+|[Qq]?\d+[.)]\s+)?(.*?)[?:]?", re.S)
_LONGEST_HEADING = 400


def role_of(heading: str) -> str | None:
    """Return what a column holds, if its heading is a known one."""
    word = re.sub(r"[\W_]", "", heading[:40].casefold())
    return next((role for role, pattern in _ROLE_PATTERNS.items() if pattern.fullmatch(word)), None)


def _says(name: str, vocabulary: re.Pattern[str]) -> bool:
    """Tell whether all of a name is of one vocabulary: "Row total" is, "Total cost" is not."""
    words = re.findall(r"[^\W\d_]+", name[:80].casefold().replace(".", "").replace("∑", "σ"))
    known = [word for word in words if vocabulary.fullmatch(word)]
    return bool(known) and all(word in known or _QUALIFIER.fullmatch(word) for word in words)


def is_total(name: str) -> bool:
    return _says(name, _SAYS_TOTAL)


def is_summary(name: str) -> bool:
    """Tell whether a name is that of the totals, weights or notes around a matrix."""
    return name == "%" or _says(name, _SAYS_SUMMARY)


def statistics_at_end(names: Sequence[str]) -> int:
    """Count the last rows of a table that are its mean, its spread and the like."""
    last = [name.casefold().rstrip(".:") for name in names[-12:]]
    extremes = {"min", "minimum", "maximum"}
    if extremes & set(last):
        extremes.add("max")  # alone, Max is somebody's name
    count = 0
    while last and ((name := last.pop()) in extremes or _says(name, _SAYS_STATISTIC)):
        count += 1
    return count


def is_versus(heading: str) -> bool:
    return _VERSUS.fullmatch(heading[:_LONGEST_HEADING]) is not None


def pairs_in(header: dict[int, str]) -> dict[int, tuple[str, str]]:
    """Return the two items of each heading such as A/B, or "Q1. Compare [A vs B]"."""
    pairs = {}
    for column, heading in header.items():
        if len(heading) > _LONGEST_HEADING:
            continue
        inner = _BRACKETED.fullmatch(heading)
        for part in (inner, _QUESTION.fullmatch(heading)):
            if part and (match := _VERSUS.fullmatch(part[1]) or _SLASH.fullmatch(part[1])):
                pairs[column] = match[1].strip(), match[2].strip()
                break
    # Words that open every heading, and no second item, belong to the question.
    words = zip(*(first.split(" ")[:-1] for first, _ in pairs.values()), strict=False)
    opening = "".join(f"{each[0]} " for each in takewhile(lambda w: len(set(w)) == 1, words))
    seconds = {second for _, second in pairs.values()}
    if seconds & {first.removeprefix(opening) for first, _ in pairs.values()}:
        return {at: (a.removeprefix(opening), b) for at, (a, b) in pairs.items()}
    return pairs


def starts_like_number(text: str) -> bool:
    """Tell a mistyped value, such as 3x, from a word."""
    return re.match(r"[+-]?\.?\d", text) is not None
