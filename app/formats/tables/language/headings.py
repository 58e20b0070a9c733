"""What the words at the head of a row or a column say of it."""

import re
from collections.abc import Sequence
from functools import lru_cache

_ITEM = (
    r"(?:item|criterion|criteria|alternative|alt|option|object|element|factor|label|name|id|model"
    r"|team|player|candidate)"
)
_PERSON = (
    r"judge|respondent|expert|rater|participant|user|voter|evaluator|dm|decisionmaker|person"
    r"|stakeholder|member|panell?ist|reviewer|assessor|subject|who"
)
_ROLES = {
    "a": rf"{_ITEM}?(?:a|i|x|first|left|from|row|source){_ITEM}?|(?:{_ITEM}|var)1|level0",
    "b": rf"{_ITEM}?(?:b|j|y|second|right|to|col(?:umn)?|target){_ITEM}?|(?:{_ITEM}|var)2"
    "|level1",
    "winner": rf"(?:winner|better|preferred|moreimportant|greater|chosen){_ITEM}?",
    "loser": rf"(?:loser|worse|lesspreferred|lessimportant|lesser){_ITEM}?",
    "value": r"(?:log)?(?:value|val|ratio|judge?ment|score|rating|preference|intensity|rate)s?",
    "confidence": r"confidence|conf|certainty|reliability|weight",
    "sigma": r"(?:log)?(?:sigma|σ|s[de]|std(?:dev|err(?:or)?)?|stdev|standard(?:deviation|error))"
    r"|uncertainty|err(?:or)?",
    "judge": rf"(?:{_PERSON})(?:id|name)?",
    "importance": r"(?:judge)?importance|judgeweight",
    "criterion": r"(?:parent|sub)?(?:[ck]riteri(?:on|a|um|o)|critère|критерий)|parent|node|wrt"
    r"|withrespectto|under",
    "note": r"notes?|comments?|remarks?|reason|description|rationale",
    "index": r"|id|index|no|unnamed\d*|sample(?:id|name)?|year|date|time(?:stamp)?|period",
}
_ROLE_PATTERNS = {role: re.compile(pattern) for role, pattern in _ROLES.items()}
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
_COUNTER = re.compile(r"(?:^|[\W_])(?i:id|no|nr|round|week|season)\.?$|[a-z]I[dD]$")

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
_SAYS_MEAN = re.compile(_MEAN)
_SAYS_SUMMARY = re.compile(f"{_TOTAL}|{_MEAN}|{_RESULT}|geomean|normali[sz]ed")
_SAYS_STATISTIC = re.compile(f"{_TOTAL}|{_MEAN}|{_SPREAD}")

_SIDES = re.compile(r"(firs|left|1st|1$)|second|right|2nd|2$")
_TIE = re.compile(
    r"=|equal\w*|same|tie|both|neither|igual\w*|[ée]gal\w*|gleich\w*|ugual\w*|sama|равн\w*|одинаков\w*"
)
_COPY = re.compile(
    r"cop[yi]\w*|kopie|step|normal\w*|check\w*|round\w*|de[cs]imal\w*|calc\w*|consisten\w*"
    rf"|{_TOTAL}"
)
_FORM = re.compile(
    r"\b(?:template|blank|empty|vorlage|mod[eè]l[eo]|plantilla|szablon|шаблон)\b|模板|^form$"
)
_CERTAINTY = re.compile(r"\b(?:sure\b|certain|confiden|confian|reliab|sicher|segur|уверен)")
_LESSER = re.compile(r"(?:less|least)[\s_](?:important|preferred)")
_AMOUNT = re.compile(r"how much|amount|intensit|strength|strongly|degree")
_DERIVATION = re.compile(
    r"\b(?:error|erreur|fehler|deviation|residual|tran?sp[ou][sne]|inverse|транспон|ошиб)"
    r"|误差|转置|\bw_?i ?/ ?w_?j|\^t\b|ᵀ"
)


@lru_cache(maxsize=1024)
def _role_of_word(word: str) -> str | None:
    return next((role for role, pattern in _ROLE_PATTERNS.items() if pattern.fullmatch(word)), None)


def role_of(heading: str) -> str | None:
    """Return what a column holds, if its heading is a known one."""
    return _role_of_word(re.sub(r"[\W_]", "", heading[:40].casefold())) or _role_with_unit(heading)


def _role_with_unit(heading: str) -> str | None:
    """Take "error (mm)" as a sigma. Other roles keep their brackets: "(away)" is no unit."""
    bare = _UNIT.sub("", heading[:80])
    return "sigma" if bare != heading[:80] and role_of(bare) == "sigma" else None


def numbers_lines(heading: str) -> bool:
    """Tell whether a heading is that of a counter, such as "Round" or "question_id"."""
    return role_of(heading) == "index" or _COUNTER.search(heading[:80]) is not None


def _says(name: str, vocabulary: re.Pattern[str]) -> bool:
    """Tell whether a name has only these words and qualifiers: "Row total", not "Total cost"."""
    words = re.findall(r"[^\W\d_]+", name[:80].casefold().replace(".", "").replace("∑", "σ"))
    known = [word for word in words if vocabulary.fullmatch(word)]
    return bool(known) and all(word in known or _QUALIFIER.fullmatch(word) for word in words)


def is_total(name: str) -> bool:
    return _says(name, _SAYS_TOTAL)


def is_mean(name: str) -> bool:
    return _says(name, _SAYS_MEAN)


def is_summary(name: str) -> bool:
    """Tell whether a name is that of the totals, weights or notes around a matrix."""
    return name == "%" or (bool(name) and _says(name, _SAYS_SUMMARY))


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


def side_named(text: str, first: str, second: str) -> int | None:
    """Return which item of a pair a cell names, 0 or 1: by its label, or as A or B, 1 or 2."""
    if text.casefold() in (items := (first.casefold(), second.casefold())):
        return items.index(text.casefold())
    side = _SIDES.match(text.casefold())
    return int(not side[1]) if side else {"a": 0, "b": 1}.get(role_of(text) or "")


def is_tie(answer: str) -> bool:
    return any(map(_TIE.fullmatch, answer[:80].casefold().split()))


def names_problems(heading: str) -> bool:
    return heading.casefold() == "problem"


def asks_lesser(heading: str) -> bool:
    """Tell whether a heading asks which item is the less important one."""
    return role_of(heading) == "loser" or _LESSER.search(heading.casefold()) is not None


def asks_certainty(heading: str) -> bool:
    is_asked = _CERTAINTY.search(heading.casefold().replace("_", " ")) is not None
    return is_asked and not asks_amount(heading)


def asks_amount(heading: str) -> bool:
    return _AMOUNT.search(heading.casefold().replace("_", " ")) is not None


def says_copy(title: str) -> bool:
    """Tell whether a title, such as "Step 2", marks a working copy and so names no judge."""
    return any(map(_COPY.fullmatch, re.findall(r"[^\W\d_]+", title.casefold())))


def says_form(name: str) -> bool:
    """Tell whether a title, such as "Template", marks an empty form and so names no judge."""
    return _FORM.search(name.casefold().replace("_", " ")) is not None


def derivations_in(text: str) -> set[str]:
    """Return the words that call a matrix the errors, ratios or transpose of another."""
    return set(_DERIVATION.findall(text.casefold()))


def starts_like_number(text: str) -> bool:
    """Tell whether a text is more likely a mistyped value, such as 3x, than a word."""
    return re.match(r"[+-]?\.?\d", text) is not None
