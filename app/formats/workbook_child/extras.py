"""What a sheet holds beside the values that python-calamine gives."""

import re

NEVER_ZERO = re.compile(rb"\s*[1-9][\d.]*\s*/\s*[$\w.]+\s*")
"""A formula such as 1/3 or 1/C2. If 0 is stored for it, it was never computed."""

Span = tuple[int, int]
"""The first and the last line of a run, from 0."""


class Extras:
    """One sheet's errors, merged cells and hidden lines. Not a dataclass, which imports slowly."""

    def __init__(self) -> None:
        self.errors: dict[tuple[int, int], str] = {}
        """The text of each cell with an error, or with a formula that has no stored value."""
        self.merged: list[tuple[int, int, int, int]] = []
        """Top, left, bottom and right."""
        self.hidden_rows: list[Span] = []
        self.hidden_columns: list[Span] = []
