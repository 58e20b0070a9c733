"""Refuses a table of records that was recognised as neither a list nor a survey.

Its numbers would otherwise be taken for a matrix and called not square, which helps nobody.
"""

from app.errors import listing
from app.formats.tables.lists.head import HEADER_ROWS, Head, first_rows
from app.formats.tables.model.meanings import names_of, query_of
from app.formats.tables.model.outline import MARGIN_ROWS
from app.formats.tables.model.standing import Standing
from app.formats.tables.model.table import Table
from app.formats.tables.sheets.sheet import Sheet


def unread_records(sheet: Sheet) -> Table | None:
    rows = [row for row in first_rows(sheet, ()) if len(row.filled) >= 2]
    headers = [row for row in rows[:HEADER_ROWS] if row.is_heading]
    if not headers:
        return None
    head = Head.under(sheet, max(headers, key=lambda row: len(row.filled)), rows)
    if not head.data or _may_be_a_matrix(head):
        return None
    names = list(names_of(head.summaries({})).values())
    example = query_of([("pair", f"{names[-1]}:Price vs Speed")])
    detail = (
        f"The table from {head.place} holds records, but nothing says which items they compare. "
        "If each line is one comparison, add role=COLUMN:a&role=COLUMN:b&role=COLUMN:value, and "
        "role=COLUMN:b_value if each item has a score of its own. If "
        "each line is one judge's answers, the headings name no pairs: head each column as "
        f'"Price vs Speed", or add an option for each, such as {example}. Then '
        "answer=TEXT:VALUE says what each worded answer means. The columns are "
        f"{listing(names, 30)}, and /v1/tables shows their values."
    )
    return head.unclear("ambiguous_table", detail, {}, standing=Standing.DOUBTFUL).table


def _may_be_a_matrix(head: Head) -> bool:
    """Tell whether the headings also head the rows, or stand over numbers that are near square."""
    columns = range(head.width)
    headings = {head.heading(at).casefold() for at in columns}
    worded = list(filter(head.is_mostly_words, columns))
    if any(text.casefold() in headings for at in worded[:2] for text in head.texts(at)):
        return True
    numeric = sum(bool(head.numbers(at)) for at in columns if at not in worded)
    return len(worded) < 2 and abs(len(head.data) - numeric) <= MARGIN_ROWS


def pairs_down(sheet: Sheet, start: int, column: int) -> Table:
    """Refuse a table whose `column` holds whole pairs, from the row `start` down."""
    rows = list(first_rows(sheet, ()))
    header = [row for row in rows if row.number < start][-1]
    head, place = Head.under(sheet, header, rows, column + 2), sheet.place(start, column)
    value = next(filter(head.numbers, range(column + 1, head.width)), column + 1)
    options = head.advice({"a": column, "b": column, "value": value})
    detail = (
        f"The pairs run down the column from {place}. To split that column into its two items, "
        f"and read one column of judgements, add {options}. Or is each column a judge's? Transpose "
        "the table then, so that each judge has a row, and send it to /v1/group."
    )
    return head.unclear("invalid_request", detail, {}, place).table
