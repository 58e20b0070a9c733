"""The body of /v1/group. All judges are validated at once, as one stack and one list."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np
from pydantic import Field

from app.core.arrays import Floats, Indices
from app.core.groups.answers import Answers
from app.core.groups.panel import Panel
from app.core.judgements import DenseJudgements, SparseJudgements
from app.core.uncertainty.scale import are_on_scale
from app.document import Index, JudgeTable, Numbers, Pairs
from app.errors import Place, owner_name, refuse
from app.schemas import fields
from app.schemas.comparisons import read_comparisons, relabelled, with_confidences
from app.schemas.entries import require_square
from app.schemas.fields import Body, Context
from app.schemas.items import Items
from app.schemas.judges import WEIGHTS_ADVICE, Judge, Judges, tabulate
from app.schemas.limits import require_dense_size
from app.schemas.matrix import items_of, listed_items, require_one_weighting
from app.schemas.options import GroupOptions, ScaleOptions
from app.schemas.reciprocity import read_matrix


@dataclass(slots=True)
class Survey:
    """Validated judges. Lists stay lists until a panel is made, whose memory is admitted first."""

    items: Items
    names: list[str]
    importance: Floats
    weights_id: str | None
    matrix_judges: Sequence[int]
    matrices: DenseJudgements | None
    lists: SparseJudgements | None
    """Judge j's item i is item j·n + i here."""
    may_count_boxes: bool = False
    """Whether the answers could number a form's boxes, since none favours the second item."""
    given_names: Sequence[str | None] = ()
    """The names as they were sent, with None for a judge who has only a position."""
    _stacked: Indices | None = field(default=None, init=False, repr=False, compare=False)

    def stacked_judges(self) -> Indices:
        """Return the judges who sent a matrix, or whose list connects all items."""
        if self._stacked is None:
            is_stacked = self._answers().connecting(len(self.names), len(self.items.labels))
            is_stacked[np.asarray(self.matrix_judges, np.intp)] = True
            self._stacked = np.flatnonzero(is_stacked)
        return self._stacked

    def is_on_scale(self) -> bool:
        """Tell whether every answer is one of 1/9, …, 9."""
        parts = (part.rows or part for part in (self.matrices, self.lists) if part)
        return all(are_on_scale(part.logs) for part in parts)

    def sparse_panel(self) -> Panel:
        """Return the panel with a layer only for each of `stacked_judges`."""
        return self.panel_with_layers(self.stacked_judges())

    def _answers(self) -> Answers:
        if self.lists is None:
            return Answers.none()
        n = len(self.items.labels)
        judge = self.lists.first // n
        offsets = judge * n
        return Answers(
            judge, self.lists.first - offsets, self.lists.second - offsets, self.lists.logs
        )

    def panel_with_layers(self, stacked: Indices) -> Panel:
        """Return the panel, with an n×n layer for each of the judges in `stacked`."""
        n, layer_of = len(self.items.labels), np.full(len(self.names), -1)
        layer_of[stacked] = np.arange(len(stacked))
        logs, known = np.zeros((len(stacked), n, n)), np.zeros((len(stacked), n, n), bool)
        magnitude = max(part.magnitude for part in (self.matrices, self.lists) if part)
        panel = Panel(logs, known, self.importance, {}, magnitude, stacked)
        if self.matrices is not None:
            which, given = layer_of[np.asarray(self.matrix_judges)], self.matrices.known
            logs[which] = self.matrices.logs
            known[which] = ~np.eye(n, dtype=bool) if given is None else given
        if self.lists is not None:
            _add_lists(panel, self._answers(), self.lists.confidence, layer_of)
        return panel


def _add_lists(
    panel: Panel, answers: Answers, confidence: Floats | None, layer_of: Indices
) -> None:
    """Write each answer into its judge's layer, or keep it loose where `layer_of` is −1."""
    n, layer = panel.n, layer_of[answers.judge]
    if (is_loose := layer < 0).any():
        loose = answers.take(is_loose)
        panel.loose = loose.take(np.argsort((loose.judge * n + loose.first) * n + loose.second))
        answers, layer = answers.take(~is_loose), layer[~is_loose]
        if confidence is not None:
            panel.has_loose_confidence = bool((confidence[is_loose] != 1).any())
            confidence = confidence[~is_loose]
    # Flat positions are several times as quick as three indices.
    above = (layer * n + answers.first) * n + answers.second
    below = (layer * n + answers.second) * n + answers.first
    logs, known = panel.logs.reshape(-1), panel.known.reshape(-1)
    logs[above], logs[below] = answers.logs, -answers.logs
    known[above] = known[below] = True
    if confidence is not None:
        stack = np.zeros(panel.logs.shape)
        stack.reshape(-1)[above] = stack.reshape(-1)[below] = confidence
        panel.confidence = {int(one): stack[one] for one in np.unique(layer[confidence != 1])}


class GroupBody(Body):
    """A panel of judges of the same items."""

    judges: Judges = Field(description="Each with a `matrix` or `comparisons` of the same items.")
    labels: fields.Labels | None = Field(None, description=fields.ABOUT_LABELS)

    misplaced: ClassVar[dict[str, str]] = {"weights": WEIGHTS_ADVICE}
    options_model = GroupOptions

    def verify(self, options: GroupOptions, context: Context) -> None:
        self.checked(options, context)

    def checked(self, options: GroupOptions, context: Context) -> Survey:
        return read_judges(self.judges, self.labels, options.weights_id, options, context)


def read_judges(
    judges: list[Judge] | JudgeTable,
    labels: list[str] | None,
    weights_id: str | None,
    options: ScaleOptions,
    context: Context,
) -> Survey:
    if isinstance(judges, JudgeTable):
        table, items = judges, _items_of_table(judges, labels, context)
    else:
        table, items = tabulate(judges, labels, context)
    require_dense_size(len(items.labels), context.limits)
    if not table.importance.any():
        detail = "Every judge has importance 0. Give at least one of them more."
        raise refuse("invalid_request", context.place("judges"), detail)
    matrices = lists = None
    if table.matrices is not None:
        stack = _owned(table.matrices, table, table.matrix_judges.__getitem__)
        matrices = read_matrix(stack, options, context.report)
    if table.pairs is not None:
        table.pairs = with_confidences(table.pairs)
        lists = _read_lists(table, table.pairs, items, options, context)
    require_one_weighting(
        options,
        weighted=weights_id is not None,
        stated=table.pairs is not None and table.pairs.confidence is not None,
        repeated=lists is not None and lists.confidence is not None,
    )
    names = [str(at) if name is None else name for at, name in enumerate(table.names, 1)]
    shares = table.importance / table.importance.max()
    shares /= shares.sum()
    return Survey(
        items,
        names,
        shares,
        weights_id,
        table.matrix_judges,
        matrices,
        lists,
        table.may_count_boxes,
        table.names,
    )


def _items_of_table(table: JudgeTable, labels: list[str] | None, context: Context) -> Items:
    if table.pairs is not None:
        return listed_items(table.pairs.labels, labels, table.pairs.values.locate(()), context)
    assert table.matrices is not None
    first = replace(table.matrices, values=table.matrices.values[0])
    n = require_square(first, "Each judge's matrix", context.limits)
    return items_of(first, n, labels, context)


def _owned(numbers: Numbers, table: JudgeTable, judge_of: Callable[[int], int]) -> Numbers:
    """Make the places of an array name the judge, whom `judge_of` its first index gives."""

    def locate(index: Index) -> Place:
        judge = judge_of(index[0])
        return replace(numbers.locate(index), owner=owner_name("judge", table.names[judge], judge))

    return replace(numbers, locate=locate)


def _read_lists(
    table: JudgeTable, pairs: Pairs, items: Items, options: ScaleOptions, context: Context
) -> SparseJudgements:
    """Give each judge a copy of the items, which makes all the lists one."""
    assert table.pair_judges is not None
    n, judge_of = len(items.labels), table.pair_judges.item
    pairs, offsets = relabelled(pairs, items.labels), table.pair_judges * n
    everyone = replace(
        pairs,
        first=pairs.first + offsets,
        second=pairs.second + offsets,
        values=_owned(pairs.values, table, judge_of),
        confidence=pairs.confidence and _owned(pairs.confidence, table, judge_of),
    )
    judges = len(table.names)
    return read_comparisons(everyone, judges * n, options, context.report, judges)
