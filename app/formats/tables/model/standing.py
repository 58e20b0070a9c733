"""How sure the reader is that some cells hold judgements."""

from enum import IntEnum


class Standing(IntEnum):
    """How far a table is to be believed. A file is read by the highest that it has."""

    DOUBTFUL = 0
    """Numbers that are read only to say what is wrong with them."""
    BLANK = 1
    """A form that nobody filled in."""
    UNSUPPORTED = 2
    """Judgements in a form that is named, and not read."""
    LIKELY = 3
    """A list by its shape, which any table of data may have."""
    SURE = 4
