"""What a sheet holds beside the values that python-calamine gives."""

Span = tuple[int, int]
"""The first and the last line of a run, from 0."""


class Extras:
    """A plain class: importing dataclasses would slow the child's start."""

    def __init__(self) -> None:
        self.errors: dict[tuple[int, int], str] = {}
        self.merged: list[tuple[int, int, int, int]] = []
        """Top, left, bottom and right."""
        self.hidden_rows: list[Span] = []
        self.hidden_columns: list[Span] = []
