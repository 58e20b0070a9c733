"""The body of /v1/hierarchy: a tree of nodes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from pydantic import Field

from app.core.arrays import Floats
from app.errors import inside, nearest, quote, refuse
from app.schemas import fields
from app.schemas.entries import require_entries
from app.schemas.fields import Context
from app.schemas.group import Survey, read_judges
from app.schemas.items import Items
from app.schemas.judges import WEIGHTS_ADVICE, Judges
from app.schemas.limits import require_depth
from app.schemas.matrix import (
    Judged,
    Problem,
    items_of,
    require_one_weighting,
    require_same_items,
    weights_source,
)
from app.schemas.options import HierarchyOptions
from app.schemas.types import FullWeightMatrix


@dataclass(slots=True)
class Given:
    """Local priorities that were stated, not judged."""

    items: Items
    scores: Floats
    """Their logarithms, with −∞ for 0."""


@dataclass(slots=True)
class Tree:
    path: list[str]
    source: Problem | Survey | Given
    children: dict[int, "Tree"] = field(default_factory=dict)
    """By the position of their names among this node's labels."""

    def nodes(self) -> Iterator["Tree"]:
        yield self
        for child in self.children.values():
            yield from child.nodes()


def node_owner(path: list[str]) -> str:
    return "node " + " > ".join(map(quote, path))


class Node(Judged):
    """A goal or a criterion, with the priorities of what stands under it."""

    name: fields.Label | None = Field(
        None, description="One of the parent's labels. The root's is `goal` by default."
    )
    labels: fields.Labels | None = Field(None, description=fields.ABOUT_LABELS)
    judges: Judges | None = Field(None, description="Instead of `matrix`: a panel.")
    priorities: fields.Vector | None = Field(
        None, description="Instead of `matrix`: known priorities, in any unit."
    )
    values: fields.Vector | None = Field(
        None,
        description="Instead of `matrix`: a positive measurement for each label, such as a price.",
    )
    better: Literal["higher", "lower"] | None = Field(
        None,
        description="With `values`. The shares are in proportion to them if `higher` is better, "
        "which is the default, and in inverse proportion if `lower` is.",
    )
    weights: FullWeightMatrix | None = Field(
        None, description="A full W for this node's `matrix` or `comparisons`."
    )
    weights_id: str | None = Field(None, description="A registered W for this node.")
    children: list["Node"] | None = Field(
        None, fail_fast=True, description="A label with no child is a leaf."
    )

    options_model = HierarchyOptions

    def verify(self, options: HierarchyOptions, context: Context) -> None:
        for node in self.checked(options, context).nodes():
            if isinstance(node.source, Problem):
                require_same_items(node.source.weights, node.source.items)

    def checked(self, options: HierarchyOptions, context: Context) -> Tree:
        return self._tree([self.name or "goal"], options, context)

    def _tree(self, path: list[str], options: HierarchyOptions, context: Context) -> Tree:
        require_depth(len(path), context.limits)
        with inside(node_owner(path)):
            tree = Tree(path, self.source(options, context))
            positions = self._positions_of_children(tree.source.items.labels, context)
        for at, (label, child) in enumerate(zip(positions, self.children or [], strict=True)):
            below = [*path, tree.source.items.labels[label]]
            tree.children[label] = child._tree(below, options, context.within("children", at))
        return tree

    def source(self, options: HierarchyOptions, context: Context) -> Problem | Survey | Given:
        self._require_full_weights(context)
        self.require_one_of(context, "matrix", "comparisons", "judges", "priorities", "values")
        if self.better and self.values is None:
            detail = "`better` says which way `values` run. Give `values`, or remove it."
            raise refuse("invalid_request", context.place("better"), detail)
        if self.judges is not None:
            return read_judges(self.judges, self.labels, self.weights_id, options, context)
        if (stated := self.priorities or self.values) is not None:
            return self._given(stated, context)
        problem = self.read(self.labels, options, context)
        problem.weights = weights_source(self.weights, self.weights_id, context)
        require_one_weighting(
            options,
            weighted=problem.weights is not None,
            stated=self.states_confidence,
            repeated=problem.judgements.confidence is not None,
        )
        return problem

    def _require_full_weights(self, context: Context) -> None:
        """A list of `weights` is most likely meant as those of criteria or of judges."""
        is_judged = self.matrix is not None or self.comparisons is not None
        if self.weights is not None and not (is_judged and self.weights.values.ndim == 2):
            place = context.place("weights")
            detail = f"{place} must be a full W, with n rows of n numbers, beside a `matrix` or "
            detail += "`comparisons`."
            raise refuse("invalid_request", place, f"{detail} {WEIGHTS_ADVICE}")

    def _given(self, numbers: fields.Vector, context: Context) -> Given:
        values, name = numbers.values, "priorities" if self.values is None else "values"
        if self.weights_id is not None:
            detail = f"W weighs judgements, and this node gives `{name}`. Remove `weights_id`."
            raise refuse("invalid_request", context.place("weights_id"), detail)
        if values.ndim != 1 or not values.any():
            detail = f"`{name}` must be one number for each label, not all 0."
            raise refuse("invalid_request", numbers.locate(()), detail)
        if self.values is None:
            require_entries(
                numbers, np.isfinite(values) & (values >= 0), "A priority is 0 or more."
            )
        else:
            rule = "A measured value must be positive, since shares are ratios of those values."
            require_entries(numbers, np.isfinite(values) & (values > 0), rule)
        scores = -np.log(values) if self.better == "lower" else np.log(values)
        return Given(items_of(numbers, len(values), self.labels, context), scores)

    def _positions_of_children(self, labels: list[str], context: Context) -> list[int]:
        unused = {label: at for at, label in enumerate(labels)} if self.children else {}
        positions = []
        for at, child in enumerate(self.children or []):
            if child.name not in unused:
                place, name = context.place("children", at, "name"), child.name or ""
                fault = f"is not among the node's labels. {nearest(name, labels)}"
                if name in labels:
                    fault = "names a second child. Give each label at most one."
                raise refuse("label_mismatch", place, f"{quote(name)} at {place} {fault}")
            positions.append(unused.pop(child.name))
        return positions
