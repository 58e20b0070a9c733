"""The figures of one node of a hierarchy, whether it is stated, judged, or judged by a panel."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from app.core.arrays import Floats, Indices
from app.core.groups.hierarchy import Drawable
from app.core.groups.judge_spread import PanelSpread, Seated
from app.core.paper.weights import Weights
from app.schemas.group import Survey
from app.schemas.hierarchy import Given, Tree, node_owner
from app.schemas.options import HierarchyOptions
from app.service.context import Service
from app.service.estimate import Estimate, estimate
from app.service.group import extra_memory
from app.service.lead import SIGMAS_BELIED
from app.service.panel import verdict_on
from app.service.panel_memory import panel_advice, panel_memory
from app.service.ranking import EIGENVECTOR_MATRICES, planned
from app.service.task import Task, explained


class People:
    """Numbers the judges of a whole tree. Judges of one name are one person, in any node.

    The named come first. A judge with no name is someone new, and so is a panel's second "Ann".
    """

    def __init__(self, tree: Tree) -> None:
        surveys = [node.source for node in tree.nodes() if isinstance(node.source, Survey)]
        named = defaultdict[tuple[str, int], int](count().__next__)
        self._of_survey: dict[int, Indices] = {}
        for survey in surveys:
            seen, numbers = Counter[str](), np.full(len(survey.names), -1)
            for at, name in enumerate(survey.given_names):
                if name is not None:
                    seen[name] += 1
                    numbers[at] = named[name, seen[name]]
            self._of_survey[id(survey)] = numbers
        self.names = [name for name, _ in named]
        strangers = count(len(named))
        for numbers in self._of_survey.values():
            numbers[numbers < 0] = np.fromiter(strangers, np.intp, np.count_nonzero(numbers < 0))

    def of(self, survey: Survey) -> Indices:
        return self._of_survey[id(survey)]


@dataclass(frozen=True, slots=True)
class OwnViews:
    """The named judges of a node who have scores of their own, with a row for each."""

    people: Indices
    scores: Floats
    shares: Floats


@dataclass(slots=True)
class Local:
    estimate: Estimate
    is_exact: bool = False
    draws: Drawable | None = None
    """For a panel of several. Any other node is drawn from its noise."""
    doubt: str = ""
    """A reason not to call the tree's lead clear."""
    consensus: float | None = None
    is_split: bool = False
    discounted_judges: list[str] = field(default_factory=list)
    views: OwnViews | None = None


def plan_node(
    node: Tree, people: People, options: HierarchyOptions, service: Service
) -> Task[Local]:
    source, labels = node.source, node.source.items.labels
    if isinstance(source, Given):
        return Task(lambda: Local(Estimate(source.scores), is_exact=True), 0)
    sent = source.weights_id if isinstance(source, Survey) else source.weights
    plan = service.registry.plan(sent, source.items, service.report)

    def run() -> Local:
        with explained(labels):
            if isinstance(source, Survey):
                return _of_panel(source, plan.load(), people, options, service)
            found = estimate(source.judgements.dense(), plan.load(), labels, options, service)
        return Local(found, len(labels) == 1, doubt=SIGMAS_BELIED * found.sigmas_too_small)

    if isinstance(source, Survey):
        advice = (
            f"The {node_owner(node.path)} takes the most. {panel_advice(source)} The node can then "
            "state the result as its `priorities`."
        )
        return Task(run, panel_memory(source, plan, options.method, service), advice=advice)
    task = planned(run, source.judgements, plan, EIGENVECTOR_MATRICES, service)
    task.memory += extra_memory(1, len(labels), options.method, service)
    return task


def _of_panel(
    survey: Survey,
    weights: Weights | None,
    people: People,
    options: HierarchyOptions,
    service: Service,
) -> Local:
    found = verdict_on(survey.sparse_panel(), survey, weights, options, service)
    panel, spread, numbers = found.panel, found.estimate.spread, people.of(survey)
    layers = np.flatnonzero((panel.connected & (numbers < len(people.names)))[panel.stacked])
    judges = panel.stacked[layers]
    local = Local(
        found.estimate,
        is_exact=panel.n == 1,
        doubt=found.doubt(options),
        consensus=found.consensus,
        is_split=found.is_split,
        discounted_judges=found.discounted_judges,
        views=OwnViews(numbers[judges], found.own_scores[layers], found.shares[judges]),
    )
    if isinstance(spread, PanelSpread):
        local.draws = Seated.of(spread, found.shortfall, numbers)
        found.estimate.spread = None  # it would keep the whole panel in memory
    return local
