"""How sure the reader is that some cells hold judgements."""

from enum import IntEnum


class Standing(IntEnum):
    """A table's standing is how sure the reader is that it holds judgements.

    The highest standing among a file's tables decides which of them are read.
    """

    DOUBTFUL = 0
    """Numbers that do not look like judgements. They are a last resort, to say what is wrong."""
    BLANK = 1
    """A form that nobody filled in."""
    UNSUPPORTED = 2
    """Judgements in a layout that is recognised only so as to refuse it by name."""
    LIKELY = 3
    """A table that has the shape of a list or a survey, which unrelated data may have too."""
    SURE = 4
    """A table whose numbers, labels or headings show that it holds judgements."""
