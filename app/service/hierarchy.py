"""The priorities of a tree's alternatives, and how firm the lead is."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from app.core.arrays import Floats
from app.core.groups.hierarchy import Node, flips
from app.core.groups.panel import consensus
from app.core.interrupt import checkpoint
from app.core.ranking import ranks, softmax
from app.core.uncertainty.chances import DRAWS
from app.errors import Place, inside, listing
from app.report import Report
from app.schemas.group import Survey
from app.schemas.hierarchy import Tree, node_owner
from app.schemas.items import check_labels
from app.schemas.options import HierarchyOptions
from app.schemas.replies import HierarchyReply, NodeReply, OwnPriorities, Sensitivity
from app.service.context import Service
from app.service.estimate import BYTES_PER_DRAWN_ITEM, affords_chances, chanced
from app.service.panel_memory import BYTES_PER_JUDGE
from app.service.ranking import priorities_of
from app.service.task import Task, notices, require_finite
from app.service.tree_node import Local, People, plan_node
from app.service.tree_summary import add_verdict
from app.service.verdict import defined, verdict

_BYTES_PER_NODE = 4096
_BYTES_PER_LABEL = 800
_BYTES_PER_OWN_PRIORITY = 64
_CHARACTERS_PER_NUMBER = 20


def hierarchy(tree: Tree, options: HierarchyOptions, service: Service) -> Task[HierarchyReply]:
    tasks, people = [], People(tree)
    for node in tree.nodes():
        checkpoint()
        with inside(node_owner(node.path)):
            tasks.append(plan_node(node, people, options, service))
    labels = sum(len(node.source.items.labels) for node in tree.nodes())
    # Each node repeats the names above it, so the reply can be far longer than the request.
    text = sum(len(name) for node in tree.nodes() for name in node.path)
    dearest = max(tasks, key=lambda task: task.memory)
    memory = dearest.memory + _BYTES_PER_NODE * len(tasks) + text
    most = service.limits.max_diagnosis_items
    memory += 16 * sum(min(len(node.source.items.labels), most) ** 2 for node in tree.nodes())
    memory += BYTES_PER_DRAWN_ITEM * min(labels, most)
    leaves = {label for node in tree.nodes() for label in node.source.items.labels}
    of_judges = len(people.names) * (len(leaves) + 2)
    panels = (node.source for node in tree.nodes() if isinstance(node.source, Survey))
    memory += 16 * sum(len(each.names) * len(each.items.labels) for each in panels)
    memory += _BYTES_PER_OWN_PRIORITY * of_judges + BYTES_PER_JUDGE * len(people.names)

    def run() -> HierarchyReply:
        results = []
        for node, task in zip(tree.nodes(), tasks, strict=True):
            checkpoint()
            with inside(node_owner(node.path)):
                results.append(task.run())
        return _synthesis(tree, results, people.names, options, service)

    return Task(
        run,
        memory + _BYTES_PER_LABEL * labels,
        6 * labels + of_judges + text // _CHARACTERS_PER_NUMBER,
        slow=True,
        advice=dearest.advice,
    )


def _set_draws(results: list[Local]) -> bool:
    """Say how each node of one judge is drawn. Tell whether any had to borrow its noise.

    A node with no spare comparison, such as a 2×2, borrows the noise of the others. If they have
    none to lend, and its judgements are on the scale, it takes a typical judge's.
    """
    noises = [each.estimate.plain_noise for each in results if each.estimate.plain_noise]
    freedom, misfit = sum(n.freedom for n in noises), math.hypot(*(n.misfit for n in noises))
    is_checked, is_lent = any(each.draws or each.estimate.spread for each in results), False
    for local in results:
        checkpoint()
        if local.is_exact or not (noise := local.estimate.noise) or not is_checked:
            continue
        if noise.scale is None and local.estimate.plain_noise and freedom:
            noise, is_lent = replace(noise, misfit=misfit, freedom=freedom), True
        local.draws = noise.with_typical().spread
    return is_lent


def _draws(
    root: Node, results: list[Local], count: int, ideal: bool, service: Service
) -> Floats | None:
    """Draw every node's scores, and carry each draw through to the alternatives."""
    judged = [each for each in results if not each.is_exact]
    widest = max(count, *(len(each.estimate.scores) for each in results))
    if not (judged and all(each.draws for each in judged) and affords_chances(widest, service)):
        return None
    totals = np.zeros((count, DRAWS))
    root.add_draws(totals, np.ones(DRAWS), ideal, itertools.count())
    return totals


@dataclass(frozen=True, slots=True)
class _ByJudge:
    """A node's scores with a column for each named judge: their own, or else the panel's."""

    local: Local
    judges: int

    def draws(self, stream: int = 0) -> Floats:
        columns = np.tile(self.local.estimate.scores[:, None], self.judges)
        if views := self.local.views:
            columns[:, views.people] = views.scores.T
        return columns


def _own_results(
    tree: Tree, results: list[Local], names: list[str], ideal: bool
) -> tuple[list[OwnPriorities], float | None]:
    """Return each named judge's overall priorities, and the consensus among those."""
    if not names:
        return [], None
    alternatives: dict[str, int] = {}
    own = (
        replace(each, draws=_ByJudge(each, len(names)) if each.views else None) for each in results
    )
    root = _build(tree, own, alternatives)
    totals, shares = np.zeros((len(alternatives), len(names))), np.zeros(len(names))
    root.add_draws(totals, np.ones(len(names)), ideal, itertools.count())
    priorities = (totals / totals.sum(axis=0)).T.copy()
    require_finite(priorities)
    for views in filter(None, (each.views for each in results)):
        shares[views.people] += views.shares
    agreement = (
        consensus(priorities, shares / shares.sum()) if np.count_nonzero(shares) > 1 else None
    )
    return [
        {"name": name, "priorities": row} for name, row in zip(names, priorities, strict=True)
    ], agreement


def _synthesis(
    tree: Tree, results: list[Local], judges: list[str], options: HierarchyOptions, service: Service
) -> HierarchyReply:
    ideal, report, is_lent = options.synthesis == "ideal", service.report, _set_draws(results)
    alternatives: dict[str, int] = {}
    root = _build(tree, iter(results), alternatives)
    if options.scale == "additive" and tree.children and not all(each.is_exact for each in results):
        report.warn(
            "additive_ratio",
            "A hierarchy takes differences as natural logarithms and adds up their shares, so its "
            "result changes with the unit of the differences, and so may its leader.",
        )
    labels = list(alternatives)
    check_labels(labels, Place(""), report)
    _check_leaves(tree, report)
    _check_children(tree, report)
    log_totals = root.log_totals(ideal)[1]
    whole = float(np.exp(log_totals).sum())
    nodes: list[NodeReply] = [
        {
            "path": node.path,
            "labels": node.source.items.labels,
            "local_priorities": softmax(local.estimate.scores),
            "global_priorities": carried / whole,
            "consistency_ratio": defined(local.estimate.ratio),
            "acceptable": verdict(local.estimate.ratio, options.threshold),
            "consensus": local.consensus,
        }
        for node, local, carried in zip(
            tree.nodes(), results, root.carried(1.0, ideal), strict=True
        )
    ]
    for entry, local in zip(nodes, results, strict=True):
        if local.estimate.discounted is not None:
            entry["discounted"] = local.estimate.discounted
    criteria = tree.source.items.labels, softmax(root.scores).tolist(), flips(root, ideal)
    sensitivity: list[Sensitivity] = [
        {
            "name": name,
            "priority": priority,
            "flips_at": None if flip is None else flip[0],
            "new_leader": None if flip is None else labels[flip[1]],
        }
        for name, priority, flip in zip(*criteria, strict=True)
    ]
    draws = _draws(root, results, len(labels), ideal, service)
    own, agreement = _own_results(tree, results, judges, ideal)
    reply: HierarchyReply = {
        "summary": "",
        "lead": "unknown",
        **chanced(draws, are_totals=True),  # type: ignore[typeddict-item]  # `reading` comes later
        "labels": labels,
        "priorities": priorities_of(log_totals, report),
        "ranks": ranks(log_totals),
        "nodes": nodes,
        "sensitivity": sensitivity,
        "judges": own,
        "consensus": agreement,
        "warnings": notices(report),
    }
    add_verdict(reply, results, options, report, is_lent=is_lent)
    return reply


def _build(tree: Tree, results: Iterator[Local], alternatives: dict[str, int]) -> Node:
    """Return the core's tree, numbering the leaves as they first appear."""
    leaves = [
        -1 if at in tree.children else alternatives.setdefault(label, len(alternatives))
        for at, label in enumerate(tree.source.items.labels)
    ]
    own = next(results)
    children = {at: _build(child, results, alternatives) for at, child in tree.children.items()}
    return Node(own.estimate.scores, np.array(leaves), children, own.draws)


def _check_leaves(tree: Tree, report: Report) -> None:
    """Warn of two nodes that share some leaves and not others."""
    first_seen: dict[str, tuple[frozenset[str], Tree]] = {}
    for node in tree.nodes():
        labels = node.source.items.labels
        own = [label for at, label in enumerate(labels) if at not in node.children]
        leaves = frozenset(own)
        shared = next((label for label in own if label in first_seen), None)
        if shared is None:
            first_seen.update(dict.fromkeys(own, (leaves, node)))
        elif (other := first_seen[shared])[0] != leaves:
            report.warn(
                "uneven_leaves",
                f"The {node_owner(node.path)} shares only some leaves with the "
                f"{node_owner(other[1].path)}; they differ in {listing(sorted(leaves ^ other[0]))}"
                ". Check for a typing error: each spelling counts as an alternative of its own.",
            )
            return


def _check_children(tree: Tree, report: Report) -> None:
    """Warn of a criterion that is ranked like an alternative, since nothing stands under it."""
    for node in tree.nodes():
        labels = node.source.items.labels
        if 0 < len(node.children) < len(labels):
            bare = [label for at, label in enumerate(labels) if at not in node.children]
            report.warn(
                "childless_criterion",
                f"Nothing stands under {listing(bare)} in the {node_owner(node.path)}, though its "
                "other labels have children, so that is ranked like an alternative. If it is a "
                "criterion, compare the alternatives under it too.",
            )
            return
