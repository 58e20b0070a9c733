"""The errors, uncomputed formulas and hidden lines of an XLSX workbook.

Each pattern allows a namespace prefix, as in <x:c>, which the Open XML SDK writes.
"""

import re

from app.formats.workbook_child.extras import NEVER_ZERO, Extras

_P = rb"(?:\w++:)?"
_CELL = re.compile(rb"<(%b)c(\s[^>]*+)?(?<!/)>((?:[^<]++|<(?!/?%bc[\s>]))*+)</\1c>" % (_P, _P))
_FORMULA = re.compile(rb"<%bf\b[^>]*+>([^<]*+)" % _P)
_VALUE = re.compile(rb"<%b(?:v|is)(?:\s[^>]*+)?(?<!/)>([^<]*+)" % _P)
_HAS_VALUE = re.compile(rb"<%bv\b" % _P)
_TYPE = re.compile(rb"""\st=["'](\w*)["']""")
# Quick tests for a sheet that may need rewriting: it has an error cell, or a formula whose stored
# value is missing, empty or 0.
_SUSPECTS = (
    re.compile(rb"""t=["']e["']"""),
    re.compile(rb"f(?:(?<=[</:]f)>|(?<=[<:]f)\s[^>]*+(?<=/)>)(?![^<]|<%bv>(?!0<)[^<])" % _P),
)
_RECALCULATES = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_HIDDEN = re.compile(rb"""hidden=["'](?:1|true)""")
_LINE = re.compile(rb"<%b(row|col)\b([^>]*+)>" % _P)
_ATTRIBUTE = re.compile(rb"""\s(\w++)=["'](\d{1,9})["']""")


def mend(members: dict[str, bytes]) -> tuple[dict[str, bytes], dict[str, Extras]]:
    """Return the sheets that had to be rewritten, and each sheet's extras by its name."""
    # XlsxWriter stores 0 for every formula, and asks the spreadsheet to compute them on opening.
    stale = _RECALCULATES.search(members.get("xl/workbook.xml", b"")) is not None
    changed, extras = {}, {}
    for path, xml in members.items():
        if not path.startswith("xl/worksheets/"):
            continue
        if any(suspect.search(xml) for suspect in _SUSPECTS):
            changed[path] = _CELL.sub(lambda cell: _as_text(cell, zeros_are_stale=stale), xml)
        if _HIDDEN.search(xml):
            extras[path] = _hidden_lines(xml)
    paths = _sheet_paths(members) if extras else {}
    return changed, {name: extras[path] for name, path in paths.items() if path in extras}


def _as_text(cell: re.Match[bytes], *, zeros_are_stale: bool) -> bytes:
    """Rewrite an error or an uncomputed formula as a text cell, so that it is not lost.

    python-calamine would give a blank, or the 0 that was stored in place of a result.
    """
    prefix, attributes, content = cell[1], cell[2] or b"", cell[3]
    kind = declared[1] if (declared := _TYPE.search(attributes)) else b"n"
    formula = _FORMULA.search(content)
    if kind == b"str" and not _HAS_VALUE.search(content):  # it declares text, and stores none
        kind = b"n"
    if kind != b"e" and (not formula or kind != b"n"):
        return cell[0]
    text = stored[1] if (stored := _VALUE.search(content)) else b""
    if formula and kind == b"n":
        is_stale = text == b"0" and (zeros_are_stale or NEVER_ZERO.fullmatch(formula[1]))
        if text and not is_stale:
            return cell[0]
        text = b"=" + (formula[1].removeprefix(b"=") or b"?")
    attributes = _TYPE.sub(b"", attributes)
    return b'<%bc%b t="str"><%bv>%b</%bv></%bc>' % (
        prefix,
        attributes,
        prefix,
        text,
        prefix,
        prefix,
    )


def _hidden_lines(xml: bytes) -> Extras:
    extras, row = Extras(), 0
    for line in _LINE.finditer(xml):
        numbers = {name: int(value) for name, value in _ATTRIBUTE.findall(line[2])}
        if line[1] == b"row":
            row = numbers.get(b"r", row + 1)
        if not _HIDDEN.search(line[2]):
            continue
        if line[1] == b"row":
            extras.hidden_rows.append((row - 1, row - 1))
        else:
            extras.hidden_columns.append((numbers.get(b"min", 1) - 1, numbers.get(b"max", 1) - 1))
    return extras


def _sheet_paths(members: dict[str, bytes]) -> dict[str, str]:
    from xml.etree import ElementTree

    links = ElementTree.fromstring(members["xl/_rels/workbook.xml.rels"])
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    paths = {}
    for sheet in ElementTree.fromstring(members["xl/workbook.xml"]).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        target = targets.get(link, "")
        paths[sheet.get("name", "")] = target[1:] if target.startswith("/") else f"xl/{target}"
    return paths
