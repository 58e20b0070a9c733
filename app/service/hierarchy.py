"""The priorities of a tree's alternatives, and how firm the lead is."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from app.core.arrays import Floats
from app.core.groups.hierarchy import Node, flips
from app.core.interrupt import checkpoint
from app.core.ranking import ranks, softmax
from app.core.uncertainty.chances import DRAWS
from app.errors import Place, inside, listing, quote
from app.report import Report
from app.schemas.group import Survey
from app.schemas.hierarchy import Given, Tree, node_owner
from app.schemas.items import check_labels
from app.schemas.options import HierarchyOptions
from app.schemas.replies import HierarchyReply, NodeReply, Sensitivity
from app.service import wording
from app.service.context import Service
from app.service.estimate import BYTES_PER_DRAWN_ITEM, Estimate, affords_chances, chanced, estimate
from app.service.group import extra_memory
from app.service.panel import verdict_on
from app.service.panel_memory import panel_advice, panel_memory
from app.service.ranking import EIGENVECTOR_MATRICES, planned, priorities_of
from app.service.task import Task, explained, notices
from app.service.verdict import defined, verdict

_BYTES_PER_NODE = 4096
_BYTES_PER_LABEL = 800
_CHARACTERS_PER_NUMBER = 20


def hierarchy(tree: Tree, options: HierarchyOptions, service: Service) -> Task[HierarchyReply]:
    tasks = []
    for node in tree.nodes():
        checkpoint()
        with inside(node_owner(node.path)):
            tasks.append(_local_scores(node, options, service))
    labels = sum(len(node.source.items.labels) for node in tree.nodes())
    # Each node repeats the names above it, so the reply can be far longer than the request.
    text = sum(len(name) for node in tree.nodes() for name in node.path)
    dearest = max(tasks, key=lambda task: task.memory)
    memory = dearest.memory + _BYTES_PER_NODE * len(tasks) + text
    most = service.limits.max_diagnosis_items
    memory += 16 * sum(min(len(node.source.items.labels), most) ** 2 for node in tree.nodes())
    memory += BYTES_PER_DRAWN_ITEM * min(labels, most)

    def run() -> HierarchyReply:
        results = []
        for node, task in zip(tree.nodes(), tasks, strict=True):
            checkpoint()
            with inside(node_owner(node.path)):
                results.append(task.run())
        return _synthesis(tree, results, options, service)

    return Task(
        run,
        memory + _BYTES_PER_LABEL * labels,
        4 * labels + text // _CHARACTERS_PER_NUMBER,
        slow=True,
        advice=dearest.advice,
    )


@dataclass(slots=True)
class _Local:
    estimate: Estimate
    is_exact: bool = False
    consensus: float | None = None
    is_split: bool = False


def _local_scores(node: Tree, options: HierarchyOptions, service: Service) -> Task[_Local]:
    """Plan one node's figures."""
    source, labels = node.source, node.source.items.labels
    if isinstance(source, Given):
        return Task(lambda: _Local(Estimate(source.scores), is_exact=True), 0)
    sent = source.weights_id if isinstance(source, Survey) else source.weights
    plan = service.registry.plan(sent, source.items, service.report)

    def run() -> _Local:
        with explained(labels):
            if not isinstance(source, Survey):
                found = estimate(source.judgements.dense(), plan.load(), labels, options, service)
                return _Local(found, is_exact=len(labels) == 1)
            panel = verdict_on(source.sparse_panel(), source, plan.load(), options, service)
        return _Local(panel.estimate, len(labels) == 1, panel.consensus, bool(panel.camps))

    if isinstance(source, Survey):
        advice = (
            f"The {node_owner(node.path)} takes the most. {panel_advice(source)} The node can then "
            "state the result as its `priorities`."
        )
        return Task(run, panel_memory(source, plan, options.method, service), advice=advice)
    task = planned(run, source.judgements, plan, EIGENVECTOR_MATRICES, service)
    task.memory += extra_memory(1, len(labels), options.method, service)
    return task


def _lend_noise(results: list[_Local]) -> bool:
    """Give nodes with no spare comparison, such as a 2×2, the others' noise. Tell if any did."""
    noises = [each.estimate.plain_noise for each in results if each.estimate.plain_noise]
    freedom, misfit = sum(n.freedom for n in noises), math.hypot(*(n.misfit for n in noises))
    lacking = [each.estimate for each in results if not (each.is_exact or each.estimate.spread)]
    for found in lacking if freedom else ():
        checkpoint()
        if found.plain_noise:
            found.spread = replace(found.plain_noise, misfit=misfit, freedom=freedom).spread
    return bool(lacking and freedom)


def _draws(
    root: Node, results: list[_Local], count: int, ideal: bool, service: Service
) -> Floats | None:
    """Draw every node's scores, and carry each draw through to the alternatives."""
    judged = [each.estimate for each in results if not each.is_exact]
    widest = max(count, *(len(each.estimate.scores) for each in results))
    if not (judged and all(e.spread for e in judged) and affords_chances(widest, service)):
        return None
    totals = np.zeros((count, DRAWS))
    root.add_draws(totals, np.ones(DRAWS), ideal, itertools.count())
    return totals


def _summary(
    reply: HierarchyReply,
    results: list[_Local],
    options: HierarchyOptions,
    is_lent: bool,
    report: Report,
) -> str:
    def names(marks: Iterable[object]) -> str:
        return listing(
            [n["path"][-1] for n, mark in zip(reply["nodes"], marks, strict=True) if mark], 4
        )

    split = names(each.is_split for each in results)
    sentences = [wording.opening(reply, reply, None, "a panel is split" if split else "", report)]
    if is_lent and reply["chance_best"] is not None:
        sentences.append(
            "A matrix that nothing checks, such as a 2×2, is taken to be as noisy as the rest."
        )
    if split:
        sentences.append(f"The judges are split into camps on {split}.")
    if options.scale != "additive" and (
        over := names(n["acceptable"] is False for n in reply["nodes"])
    ):
        sentences.append(f"The judgements contradict each other too much under {over}.")
    moves = [
        (abs(s["flips_at"] - s["priority"]), s)
        for s in reply["sensitivity"]
        if s["flips_at"] is not None
    ]
    if moves and len(results) > 1:
        nearest = min(moves, key=lambda move: move[0])[1]
        now, then = wording.percent(nearest["priority"]), wording.percent(nearest["flips_at"] or 0)
        sentences.append(
            f"The lead passes to {quote(nearest['new_leader'] or '')} if "
            f"{quote(nearest['name'])} goes from {now} to {then}."
        )
    return " ".join(sentences)


def _synthesis(
    tree: Tree, results: list[_Local], options: HierarchyOptions, service: Service
) -> HierarchyReply:
    ideal, report, is_lent = options.synthesis == "ideal", service.report, _lend_noise(results)
    alternatives: dict[str, int] = {}
    root = _build(tree, (each.estimate for each in results), alternatives)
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
    chances = chanced(_draws(root, results, len(labels), ideal, service))
    reply: HierarchyReply = {
        "summary": "",
        "chance_best": chances["chance_best"],
        "rank_intervals": chances["rank_intervals"],
        "labels": labels,
        "priorities": priorities_of(log_totals, report),
        "ranks": ranks(log_totals),
        "nodes": nodes,
        "sensitivity": sensitivity,
        "warnings": notices(report),
    }
    reply["summary"] = _summary(reply, results, options, is_lent, report)
    return reply


def _build(tree: Tree, scores: Iterator[Estimate], alternatives: dict[str, int]) -> Node:
    """Return the core's tree, numbering the leaves as they first appear."""
    leaves = [
        -1 if at in tree.children else alternatives.setdefault(label, len(alternatives))
        for at, label in enumerate(tree.source.items.labels)
    ]
    own = next(scores)
    children = {at: _build(child, scores, alternatives) for at, child in tree.children.items()}
    return Node(own.scores, np.array(leaves), children, own.spread)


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
