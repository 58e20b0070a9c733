"""A page of a basis of l_n or h_{n,W}."""

import numpy as np

from app.core.arrays import Floats, differences
from app.core.judgements import pair_count
from app.core.paper import bases
from app.core.paper.confidence import Confidence
from app.core.paper.inner_product import InnerProduct
from app.errors import too_large
from app.schemas.basis import Space, numbered_items
from app.schemas.options import BasisOptions
from app.schemas.replies import BasisReply
from app.service.context import Service
from app.service.task import Task, explained, note_error, notices

_DEFAULT_NUMBERS = 1_000_000


def basis(space: Space, options: BasisOptions, service: Service) -> Task[BasisReply]:
    if isinstance(space.weights, str) and not space.items.labels:
        entry, _ = service.registry.store.entry(space.weights)
        space.items = numbered_items(entry["n"], service.limits)
    n, consistent = len(space.items.labels), options.space == "consistent"
    weights = service.registry.plan(space.weights, space.items, service.report)
    weighted = space.weights is not None or space.confidence is not None
    dimension = n - 1 if consistent else pair_count(n - 1)
    width = {"matrix": n * n, "vector": pair_count(n), "generator": n}[options.representation]
    limit = options.limit or max(1, _DEFAULT_NUMBERS // width)
    page = range(min(options.offset, dimension), min(options.offset + limit, dimension))
    needs_gram = weighted and options.form != "plain"
    if needs_gram and not consistent:
        page = _within_limit(page, options, service.limits.max_basis_elements)

    def run() -> BasisReply:
        product = weights.load() if space.confidence is None else Confidence(space.confidence)
        with explained(space.items.labels):
            elements, norms = _elements(n, product, page, options, service)
        reply: BasisReply = {
            "dimension": dimension,
            "offset": options.offset,
            "next_offset": page.stop if page.stop < dimension else None,
            "elements": elements,
            "norms": norms,
            "warnings": notices(service.report),
        }
        if options.edges:
            reply["edges"] = np.column_stack(np.triu_indices(n, 1)) + 1
        if options.form == "plain" and not consistent:
            reply["cycles"] = bases.cycles(n, page) + 1
        return reply

    edges = 2 * pair_count(n) * options.edges
    doubles = 3 * len(page) * (n if options.representation == "generator" else n * n) + 3 * edges
    if needs_gram and page:
        doubles += 6 * page.stop * (page.stop if consistent else page.stop + n)
    if space.confidence is not None:
        doubles += 6 * n * n
    return Task(run, weights.memory + 8 * doubles, len(page) * width + edges, weights.reads_file)


def _within_limit(page: range, options: BasisOptions, most: int) -> range:
    """Gram–Schmidt under W has no closed form, so only its first elements are offered."""
    if not page or page.stop <= most:
        return page
    if options.limit is None and page.start < most:
        return range(page.start, most)
    raise too_large(
        f"This page needs the first {page.stop:,} elements of a weighted orthogonal basis",
        most,
        "max_basis_elements",
        "Use form=plain, or no W: both have every page.",
    )


def _elements(
    n: int, product: InnerProduct | None, page: range, options: BasisOptions, service: Service
) -> tuple[Floats, Floats]:
    if not page:
        return np.zeros(0), np.zeros(0)
    consistent = options.space == "consistent"
    compute = bases.consistent_page if consistent else bases.inconsistent_page
    result = compute(n, product, page, plain=options.form == "plain")
    note_error(result.error, service.report)
    elements, norms = result.elements, result.norms
    if options.form == "orthonormal":
        np.divide(elements.T, norms, out=elements.T)
        norms = norms / norms  # 1, unless a norm overflowed, which must not pass unseen
    if consistent and options.representation != "generator":
        elements = differences(elements)
    if options.representation == "vector":
        elements = bases.upper_triangles(elements)
    elements += 0.0  # no −0.0 in a reply
    return elements, norms
