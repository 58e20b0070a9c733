"""Lays out matrices on a sheet as people do, and computes what they should give."""

import csv
import io

import numpy as np
from openpyxl.utils import get_column_letter

from tests import reference as ref

CRITERIA, OPTIONS = ["Cost", "Quality", "Delivery"], ["Acme", "Bolt", "Crux", "Dyna"]


def judged(rng, n):
    """Return a matrix on Saaty's scale, whose first judgement is no tie."""
    count = n * (n - 1) // 2
    steps = rng.integers([2, *[1] * (count - 1)], 10).astype(float)
    return ref.reciprocal(steps ** rng.choice([-1, 1], count))


def priorities(*matrices):
    """Return the row geometric means of the judges' geometric mean."""
    return ref.softmax(np.log(matrices).mean(axis=(0, 2)))


def labelled(A, labels, corner=None):
    return [[corner, *labels], *([x, *row] for x, row in zip(labels, A.tolist(), strict=True))]


def with_workings(A, labels, corner=None, headings=("Norm", "Yhteensä", "Paino")):
    """Add a normalised copy and weights that touch the matrix, and totals and indices below."""
    normalised, n = A / A.sum(axis=0), len(A)
    rows = labelled(A, labels, corner)
    rows[0] += [headings[0], *[None] * (n - 1), *headings[1:]]
    for row, shares in zip(rows[1:], normalised.tolist(), strict=True):
        row += [*shares, sum(shares), sum(shares) / n]
    return [*rows, [headings[1], *A.sum(axis=0).tolist()], [], ["CI", 0.0123]]


def stacked(*blocks, gap=2):
    return [row for block in blocks for row in [*block, *[[]] * gap]]


def side_by_side(*blocks, gap=2):
    rows = [[] for _ in range(max(map(len, blocks)))]
    for block in blocks:
        left = max(map(len, rows)) + gap * any(rows)
        for row, cells in zip(rows, block, strict=False):
            row += [None] * (left - len(row)) + cells
    return rows


def area(top, left, height, width):
    first, last = get_column_letter(left + 1), get_column_letter(left + width)
    return f"{first}{top + 1}:{last}{top + height}"


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


class Decision:
    """Criteria, and the options under each."""

    def __init__(self, rng, criteria=CRITERIA, options=OPTIONS):
        self.criteria, self.options = criteria, options
        self.top = judged(rng, len(criteria))
        self.below = [judged(rng, len(options)) for _ in criteria]

    def blocks(self, titles=None, corners=None, draw=labelled):
        blocks = [draw(self.top, self.criteria)]
        for at, A in enumerate(self.below):
            title = [[titles[at]]] if titles else []
            blocks.append([*title, *draw(A, self.options, corners and corners[at])])
        return blocks


def decided(*decisions):
    """Return the options' priorities, for one judge's decision or a panel's."""
    local = [priorities(*each) for each in zip(*(d.below for d in decisions), strict=True)]
    return priorities(*(d.top for d in decisions)) @ np.array(local)
