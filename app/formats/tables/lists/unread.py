"""Warns of the columns of a list that were guessed, not read, or may hold something else."""

import numpy as np

from app.core.arrays import Indices
from app.core.judgements import components
from app.document import Pairs
from app.errors import listing, quote
from app.formats.tables.language.headings import names_problems
from app.formats.tables.lists.head import role_options
from app.formats.tables.model.columns import Columns
from app.report import Report
from app.schemas.numbering import Named

_DIRECTION = " A value says how far `a` exceeds `b`. If yours say the opposite, add reverse=true."


def warn_of_columns(
    columns: Columns, pairs: Pairs, texts: dict[int, Named], report: Report
) -> None:
    """`texts` holds the cells of the columns that may split the lines into sets."""
    summaries = columns.summaries
    names = [column.heading or column.letter for column in summaries]
    if columns.guesses:
        guessed = {role: columns.roles[role] for role in columns.guesses}
        taken = " and ".join(f"{quote(names[at])} as `{role}`" for role, at in guessed.items())
        report.doubt(
            "assumed_columns",
            f"The reader had to guess among several columns, and took {taken}.",
            f"If that is right, add {role_options(summaries, guessed)}; if not, give those options "
            f"the right headings.{_DIRECTION * ('a' in guessed)}",
        )
    if not columns.unread:
        return
    unread = listing([names[at] for at in columns.unread], 20)
    finding = f"These columns were not read: {unread}."
    splitting = (
        at
        for at in columns.may_split
        if "problem" not in columns.roles and _splits_into_sets(pairs, texts[at][1], names[at])
    )
    if (at := next(splitting, None)) is None:
        example = role_options(summaries, {"note": columns.unread[0]})
        cure = f"The option `role` says what a column holds; {example} marks one as a mere note."
        report.add("ignored_cells", f"{finding} {cure}")
        return
    report.doubt(
        "ignored_cells",
        f"The column {quote(names[at])} splits the lines into {len(texts[at][0]):,} sets, and all "
        "of them were pooled.",
        f"To rank each set by itself, send the file to /v1/batch with "
        f"{role_options(summaries, {'problem': at})}. "
        f"If each set is a judge's, add {role_options(summaries, {'judge': at})}. If each is a "
        f"question of its own, add {role_options(summaries, {'criterion': at})}. If pooling is "
        f"right, add {role_options(summaries, {'note': at})}. {finding}",
    )


def _splits_into_sets(pairs: Pairs, set_of: Indices, heading: str) -> bool:
    """Tell whether a column groups the lines into sets that could each be ranked alone.

    Projects and judges do that, and the rounds of a league do not. So the sets must share some
    pairs, and most must connect their own items. A set that repeats a pair must also stand
    together in the file, or any column of two or three values would pass.
    """
    sets, n, lines = int(set_of.max(initial=0)) + 1, len(pairs.labels), len(set_of)
    if sets >= 2 and names_problems(heading):
        return True
    if not 2 <= sets <= lines / 2:
        return False
    low, high = np.minimum(pairs.first, pairs.second), np.maximum(pairs.first, pairs.second)
    distinct, pair_of = np.unique(low * n + high, return_inverse=True)
    in_sets = len(np.unique(pair_of * sets + set_of))
    stands_together = np.count_nonzero(np.diff(set_of)) == sets - 1
    if in_sets == len(distinct) or not (in_sets == lines or stands_together):
        return False
    members, ends = np.unique(np.r_[set_of * n + low, set_of * n + high], return_inverse=True)
    pieces = components(len(members), ends[:lines], ends[lines:]).max() + 1
    return bool(pieces <= 1.5 * sets)


def warn_of_counts(pairs: Pairs, report: Report) -> None:
    """Doubt a list of ratios in which both items of every pair win, as in a table of votes."""
    values, n = pairs.values.values, len(pairs.labels)
    if len(values) < 4 or not (values > 1).all():
        return
    forward, backward = pairs.first * n + pairs.second, pairs.second * n + pairs.first
    if np.array_equal(np.unique(forward), np.sort(backward)):
        report.doubt(
            "doubtful_scale",
            "Each pair stands both ways with a value above 1, so the values may be counts of wins "
            "or votes, and not ratios.",
            "If so, write both counts of a pair on one line, and give their columns the roles "
            "`value` and `b_value`.",
        )
