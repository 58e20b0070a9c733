"""The priorities of a tree's alternatives, and how firm the lead is."""

from collections.abc import Iterator

import numpy as np

from app.core.arrays import Floats
from app.core.hierarchy import Node, flips
from app.core.interrupt import checkpoint
from app.core.ranking import ranks, softmax
from app.errors import Place, inside, listing
from app.report import Report
from app.schemas.group import Survey
from app.schemas.hierarchy import Given, Tree, node_owner
from app.schemas.items import check_labels
from app.schemas.options import HierarchyOptions
from app.schemas.replies import HierarchyReply, NodeReply, Sensitivity
from app.service.context import Service
from app.service.group import merged_judgements, survey_memory, warn_of_odd_panel
from app.service.ranking import EIGENVECTOR_MATRICES, planned, priorities_of
from app.service.task import Task, explained, notices
from app.service.verdict import defined, scores_and_ratio, verdict

_BYTES_PER_NODE = 4096
_BYTES_PER_LABEL = 800
_CHARACTERS_PER_NUMBER = 20


def hierarchy(tree: Tree, options: HierarchyOptions, service: Service) -> Task[HierarchyReply]:
    tasks = []
    for node in tree.nodes():
        with inside(node_owner(node.path)):
            tasks.append(_local_scores(node, options, service))
    labels = sum(len(node.source.items.labels) for node in tree.nodes())
    # Each node repeats the names above it, so the reply can be far longer than the request.
    text = sum(len(name) for node in tree.nodes() for name in node.path)
    memory = max(task.memory for task in tasks) + _BYTES_PER_NODE * len(tasks) + text

    def run() -> HierarchyReply:
        results = []
        for node, task in zip(tree.nodes(), tasks, strict=True):
            checkpoint()
            with inside(node_owner(node.path)):
                results.append(task.run())
        return _synthesis(tree, results, options, service.report)

    return Task(
        run,
        memory + _BYTES_PER_LABEL * labels,
        4 * labels + text // _CHARACTERS_PER_NUMBER,
        slow=True,
    )


def _local_scores(
    node: Tree, options: HierarchyOptions, service: Service
) -> Task[tuple[Floats, float]]:
    """Plan one node's scores and consistency ratio."""
    source, report = node.source, service.report
    if isinstance(source, Given):
        return Task(lambda: (source.scores, np.nan), 0)
    sent = source.weights_id if isinstance(source, Survey) else source.weights
    plan = service.registry.plan(sent, source.items, report)

    def run() -> tuple[Floats, float]:
        weights = plan.load()
        if isinstance(source, Survey):
            warn_of_odd_panel(panel := source.panel(), source.names, report)
            judgements = merged_judgements(panel, weights, report)
        else:
            judgements = source.judgements.dense()
        with explained(source.items.labels):
            return scores_and_ratio(judgements, weights, options, report)

    if isinstance(source, Survey):
        return Task(run, survey_memory(source, plan))
    return planned(run, source.judgements, plan, EIGENVECTOR_MATRICES, service)


def _synthesis(
    tree: Tree, results: list[tuple[Floats, float]], options: HierarchyOptions, report: Report
) -> HierarchyReply:
    ideal = options.synthesis == "ideal"
    alternatives: dict[str, int] = {}
    root = _build(tree, (scores for scores, _ in results), alternatives)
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
            "local_priorities": softmax(scores),
            "global_priorities": carried / whole,
            "consistency_ratio": defined(ratio),
            "acceptable": verdict(ratio, options.threshold),
        }
        for node, (scores, ratio), carried in zip(
            tree.nodes(), results, root.carried(1.0, ideal), strict=True
        )
    ]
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
    return {
        "labels": labels,
        "priorities": priorities_of(log_totals, report),
        "ranks": ranks(log_totals),
        "nodes": nodes,
        "sensitivity": sensitivity,
        "warnings": notices(report),
    }


def _build(tree: Tree, scores: Iterator[Floats], alternatives: dict[str, int]) -> Node:
    """Return the core's tree, numbering the leaves as they first appear."""
    leaves = [
        -1 if at in tree.children else alternatives.setdefault(label, len(alternatives))
        for at, label in enumerate(tree.source.items.labels)
    ]
    own = next(scores)
    children = {at: _build(child, scores, alternatives) for at, child in tree.children.items()}
    return Node(own, np.array(leaves), children)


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
