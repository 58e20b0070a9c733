"""From the files of a request to the document that its schema validates."""

import csv
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from app import cells
from app.document import Document, Inventory, JudgeTable, Numbers, Pairs
from app.errors import RefusalError, refuse
from app.formats.columnar.reader import read_columnar
from app.formats.json.inventory import inventory_of, inventory_of_weights
from app.formats.json.reader import read_json
from app.formats.npy import read_npy
from app.formats.npz import read_npz
from app.formats.tables.reader import TableReader
from app.formats.tables.sheets.sheet import Sheet, cropped_to
from app.formats.text import decode, unicode_encoding, usable_charset
from app.formats.upload import File, Format
from app.formats.workbook import read_workbook
from app.report import Report
from app.schemas.limits import require_judges
from app.schemas.options import (
    FileOptions,
    GroupOptions,
    LayoutOptions,
    MatrixOptions,
    RegisterOptions,
    TablesOptions,
    TreeOptions,
)
from app.settings import Settings

T = TypeVar("T")

_FOR_TABLES = (
    "sheet",
    "range",
    "separator",
    "question",
    "role",
    "answer",
    "pair",
    "measured",
    "lower_is_better",
)
_SPLIT_AT_SPACES = (
    " The lines were split at their spaces. If that is wrong, add the option `separator`, such as "
    "separator=colon."
)
_NOTATIONS = {"auto": cells.POINT_ASSUMED, "point": cells.POINT, "comma": cells.COMMA}


@dataclass(frozen=True, slots=True)
class Decoder:
    """One method for each kind of body."""

    files: dict[str, File]
    limits: Settings
    report: Report
    owns_files: bool = False
    """Whether nobody reads the files again, so that a table's bytes may go once they are text."""

    def json_only(self, _options: object) -> Any:
        return read_json(_as_unicode(self._only_file()), cells.POINT_ASSUMED, self.limits)

    def judgements(self, options: MatrixOptions) -> Any:
        return self._with_files_beside("matrix", options, TableReader.judgements)

    def problems(self, options: MatrixOptions) -> Any:
        return self._with_files_beside("matrices", options, TableReader.problems)

    def _with_files_beside(
        self, field: str, options: MatrixOptions, read: Callable[[TableReader, MatrixOptions], Any]
    ) -> Any:
        if not (file := self.files.get(field) or self.files.get("matrix")):
            raise RefusalError(
                "invalid_request", f"The form has no file `{field}`. Add it: -F {field}=@file."
            )
        if not file.format.has_cells:
            document = _as_field(self._array(file, field, options), field)
        else:
            document = self._table(file, options, None, lambda table: read(table, options))
        for name in "weights", "confidence", "covariance":
            if name in self.files and isinstance(document, dict):
                if name in document:
                    raise RefusalError("invalid_request", f"`{name}` is given twice. Send it once.")
                document[name] = self.beside(name, options)
        return document

    def judges(self, options: GroupOptions) -> Any:
        file = self._only_file()
        if file.format.has_cells:
            return self._table(file, options, None, lambda table: table.judges(options))
        content = self._array(file, "judges", options)
        if isinstance(content, Numbers) and content.values.ndim == 3:
            return self._stack(content)
        return {"judges": [_as_field(content, "matrix")]} if _is_bare(content) else content

    def hierarchy(self, options: LayoutOptions) -> Any:
        file = self._only_file()
        if file.format.has_cells:
            own = TreeOptions(**options.model_dump(include=set(TreeOptions.model_fields)))
            return self._table(file, options, None, lambda table: table.hierarchy(own))
        content = self._array(file, "matrix", options)
        is_stack = isinstance(content, Numbers) and content.values.ndim == 3
        return self._stack(content) if is_stack else _as_field(content, "matrix")

    def inventory(self, options: TablesOptions) -> Inventory:
        if options.kind == "weights":
            own = RegisterOptions(**options.model_dump(include=set(FileOptions.model_fields)))
            return inventory_of_weights(self.weights(own), own)
        file = self._only_file()
        if file.format.has_cells:
            return self._table(file, options, None, lambda table: table.inventory(options))
        return inventory_of(self.hierarchy(options), options)

    def _stack(self, stack: Numbers) -> Document:
        require_judges(len(stack.values), self.limits)
        return {"judges": JudgeTable.of_stack(stack)}

    def _with_stack(self, content: Document | Numbers) -> Document | Numbers:
        """Make a panel of an archive's array `judges`."""
        if not isinstance(content, dict) or "judges" not in content:
            return content
        stack = content["judges"]
        if stack.values.ndim != 3:
            detail = f"/judges has the shape {stack.values.shape}. Stack k matrices as k×n×n."
            raise refuse("not_square", stack.locate(()), detail)
        return content | self._stack(stack)

    def weights(self, options: RegisterOptions) -> Any:
        file, kind = self._only_file(), options.kind
        if not file.format.has_cells:
            content = self._array(file, kind or "matrix", options)
        else:
            content = self._table(file, options, None, lambda table: table.symmetric(kind, options))
        is_vector = isinstance(content, Numbers) and content.values.ndim == 1
        return _as_field(content, kind or ("diagonal" if is_vector else "matrix"))

    def _only_file(self) -> File:
        if len(self.files) != 1:
            raise RefusalError("invalid_request", "Send exactly one file in the form.")
        return next(iter(self.files.values()))

    def beside(self, name: str, options: FileOptions) -> Any:
        """Read W or the confidences. `sheet` and `range` speak of the matrix alone."""
        file, own = (
            self.files[name],
            FileOptions(decimal=options.decimal, encoding=options.encoding),
        )
        if not file.format.has_cells:
            return self._array(file, name, own)
        return self._table(
            file,
            own,
            name,
            lambda table: table.symmetric(None if name == "weights" else "matrix", own),
        )

    def _array(self, file: File, field: str, options: FileOptions) -> Any:
        if given := [name for name in _FOR_TABLES if getattr(options, name, None)]:
            raise RefusalError(
                "invalid_request",
                f"The option `{given[0]}` is for a table or a workbook, and this body is neither. "
                "Remove it.",
            )
        if file.format is Format.NPY:
            return read_npy(file.data, field)
        if file.format is Format.NPZ:
            return self._with_stack(read_npz(file.data, field, self.limits))
        self.report.reading.needs("decimal", "comma" if options.decimal == "comma" else "point")
        return read_json(_as_unicode(file), _NOTATIONS[options.decimal], self.limits, field)

    def _table(
        self, file: File, options: FileOptions, name: str | None, read: Callable[[TableReader], T]
    ) -> T:
        sheets: list[Sheet] = []
        try:
            sheets = self._sheets(file, options, name)
            return read(TableReader(sheets, self.limits, self.report))
        except RefusalError as refusal:
            # A file with an unusual separator, such as a colon, gets split at its spaces instead.
            if sheets and sheets[0].is_spaced and not (options.separator or name):
                refusal.detail += _SPLIT_AT_SPACES
            raise
        except csv.Error:
            raise RefusalError(
                "malformed_body",
                "A quote in the table is never closed, or one cell is over 128 kB long. Check "
                "that each opening quote has its closing one.",
            ) from None

    def _sheets(self, file: File, options: FileOptions, name: str | None) -> list[Sheet]:
        if file.format is Format.WORKBOOK:
            return read_workbook(file.data, options, name, self.limits, self.report)
        if file.format is Format.COLUMNAR:
            self.report.reading.needs("encoding", "utf-8")  # the only one that these formats have
            return [read_columnar(file.data, file.declared(self.limits), options, name)]
        if options.sheet:
            raise RefusalError(
                "invalid_request", "A text file has no sheets. Remove `sheet`; `range` picks cells."
            )
        encoding = options.encoding or usable_charset(file.data, file.charset)
        text = decode(file.data, encoding, self.report)
        if self.owns_files:
            file.data.release()
        return [
            Sheet.from_text(
                text, options.decimal, cropped_to(options.range), name, options.separator
            )
        ]


def _as_unicode(file: File) -> memoryview:
    """Return JSON as UTF-8, if its Content-Type declares another charset."""
    charset = usable_charset(file.data, file.charset)
    if charset is None or unicode_encoding(bytes(file.data[:256])):
        return file.data
    return memoryview(str(file.data, charset).encode())


def _is_bare(content: Any) -> bool:
    return isinstance(content, Numbers | Pairs)


def _as_field(content: Any, field: str) -> Document | Any:
    if not _is_bare(content):
        return content
    return {"comparisons" if isinstance(content, Pairs) else field: content}
