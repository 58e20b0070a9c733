"""The errors, uncomputed formulas, merged cells and hidden lines of an ODS workbook."""

import io
import math
import re
import zipfile

from app.formats.workbook_child.extras import Extras

_MOST_CELLS = 10**8  # the reader's own limit
_VALUES = {f"office:{kind}value" for kind in ("", "string-", "boolean-", "date-", "time-")}
_HAS_EXTRAS = re.compile(
    rb'-spanned="|visibility="(?:collapse|filter)|table:formula="[^"]*+"[^>]*+>(?!\s*<text:)'
)
# LibreOffice gives an error an empty value, which the reader prefers to the error's text.
_EMPTY_VALUE = b' office:string-value=""'


def mend(members: dict[str, bytes]) -> tuple[dict[str, bytes], dict[str, Extras]]:
    """Return the content if it had to be rewritten, and each sheet's extras by its name."""
    xml = members["content.xml"]
    changed = {"content.xml": xml.replace(_EMPTY_VALUE, b"")} if _EMPTY_VALUE in xml else {}
    return changed, _Walk().over(xml) if _HAS_EXTRAS.search(xml) else {}


def repeats_too_far(data: bytes) -> bool:
    """Tell whether repeated rows and columns exceed python-calamine's limit on cells.

    Its own error does not say when that is why it refused a file.
    """
    try:
        xml = zipfile.ZipFile(io.BytesIO(data)).read("content.xml")
    except Exception:  # whatever is wrong with it, that is another cause
        return False
    counts = (
        re.findall(rb'%b-repeated="(\d{1,20})"' % axis, xml) for axis in (b"rows", b"columns")
    )
    return math.prod(max(map(int, found), default=1) for found in counts) > _MOST_CELLS


def _as_typed(formula: str) -> str:
    """Write of:=1/[.C2] as =1/C2."""
    return "=" + re.sub(r"\[\.|]", "", formula.partition("=")[2] or formula)


class _Walk:
    """Collects each sheet's extras. It counts rows and columns, as a cell states no position."""

    def __init__(self) -> None:
        self._sheets: dict[str, Extras] = {}
        self._extras = Extras()
        self._row = self._next_row = self._column = 0
        self._formula: tuple[int, int] | None = None
        """The cell that has just begun, if it has a formula and no value."""

    def over(self, xml: bytes) -> dict[str, Extras]:
        from xml.parsers import expat

        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.Parse(xml, True)
        return self._sheets

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        def count(name: str) -> int:
            return int(attributes.get(f"table:number-{name}", 1))

        is_hidden = attributes.get("table:visibility") in {"collapse", "filter"}
        formula, self._formula = self._formula, None
        if tag == "text:p" and formula:  # the formula has a value after all, which is text
            del self._extras.errors[formula]
        elif tag == "table:table":
            self._sheets[attributes.get("table:name", "")] = self._extras = Extras()
            self._next_row = self._column = 0
        elif tag == "table:table-row":
            self._row, self._column = self._next_row, 0
            self._next_row += count("rows-repeated")
            if is_hidden:
                self._extras.hidden_rows.append((self._row, self._next_row - 1))
        elif tag in {"table:table-column", "table:table-cell", "table:covered-table-cell"}:
            row, column = self._row, self._column
            self._column += count("columns-repeated")
            if is_hidden:
                self._extras.hidden_columns.append((column, self._column - 1))
            if "table:formula" in attributes and _VALUES.isdisjoint(attributes):
                self._formula = row, column
                self._extras.errors[row, column] = _as_typed(attributes["table:formula"])
            height, width = count("rows-spanned"), count("columns-spanned")
            if height * width > 1:
                self._extras.merged.append((row, column, row + height - 1, column + width - 1))
