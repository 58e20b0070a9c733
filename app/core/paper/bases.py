"""Pages of the bases of l_n and h_{n,W}: the paper's Gram–Schmidt, without its loop."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from app.core.arrays import TINY, Floats, Indices, differences, row_blocks
from app.core.interrupt import checkpoint
from app.core.judgements import pair_count
from app.core.paper.inner_product import ROUNDING, InnerProduct
from app.core.solvers.cholesky import Cholesky

# The entries of the cycle 0→i→j→0, as positions in (0, i, j), and their signs.
_ROWS, _COLUMNS = [0, 1, 2, 1, 2, 0], [1, 2, 0, 0, 1, 2]
_SIGNS = np.array([1.0, 1.0, 1.0, -1.0, -1.0, -1.0])


@dataclass(slots=True)
class Page:
    """Consecutive elements of a basis: generators y for l_n, matrices for h_{n,W}."""

    elements: Floats
    norms: Floats
    error: float = ROUNDING


def consistent_page(n: int, product: InnerProduct | None, page: range, *, plain: bool) -> Page:
    """Return generators of l_n: Algorithm 1's if `plain`, else their Gram–Schmidt.

    `product` is None for W = I, where the two are the same.
    """
    k = np.arange(page.start + 1, page.stop + 1)
    if product is None:
        return Page(_generators(k, n), np.sqrt(2.0 * n * k * (k + 1)))
    if plain:
        generators = _generators(k, n)
        squares, sizes = product.normal_form(generators)
        squares = np.maximum(squares, TINY)
        error = ROUNDING * float((sizes / squares).max())
        return Page(generators, np.sqrt(squares) * product.unit, error)
    gram, lengths, largest = _generator_gram(product, page.stop)
    factor = Cholesky(gram)
    mix = factor.orthogonalizer(page.start) * lengths[page.start :, None] / lengths
    elements = np.zeros((len(k), n))
    # Σ_k mix_k·y_k has entry i = Σ_{k > i} mix_k − i·mix_i.
    elements[:, : page.stop] = np.cumsum(mix[:, ::-1], axis=1)[:, ::-1]
    elements[:, 1 : page.stop + 1] -= mix * np.arange(1, page.stop + 1)
    norms = (factor.lower.diagonal() * lengths)[page.start :] * product.unit
    return Page(elements, norms, ROUNDING * largest * factor.inverse_norm())


def coordinates(scores: Floats, product: InnerProduct | None) -> tuple[Floats, float]:
    """Return the coordinates of f(v) in the orthonormal basis of l_n, and their error."""
    n = len(scores)
    if n == 1:
        return np.zeros(0), 0.0
    along = _against_generators(scores) / _generator_lengths(n - 1)
    if product is None:
        return along * math.sqrt(2 * n), ROUNDING
    gram, _, largest = _generator_gram(product, n - 1)
    factor = Cholesky(gram)
    return along @ factor.lower * product.unit, ROUNDING * largest * factor.inverse_norm()


def inconsistent_page(n: int, product: InnerProduct | None, page: range, *, plain: bool) -> Page:
    """Return matrices of h_{n,W}: cycles minus their projections, or their Gram–Schmidt."""
    if product is None and not plain:
        return _closed_form(n, page)
    if product is None or plain:
        return _projected_cycles(n, product, page)
    triples = cycles(n, range(page.stop))
    loads = _cycle_loads(product, triples)
    scores = product.solve_normal(loads)
    gram = _cycle_gram(product, triples)
    largest = float(np.abs(gram).sum(axis=1).max())
    gram -= loads @ scores.T
    factor = Cholesky(gram)
    mix = factor.orthogonalizer(page.start)
    elements = -differences(mix @ scores)
    entries = triples[:, _ROWS] * n + triples[:, _COLUMNS]
    touched, column = np.unique(entries.ravel(), return_inverse=True)
    incidence = sparse.coo_array(
        (np.tile(_SIGNS, len(triples)), (np.arange(entries.size) // 6, column))
    )
    elements.reshape(len(page), -1)[:, touched] += mix @ incidence.tocsr()
    norms = factor.lower.diagonal()[page.start :] * product.unit
    error = ROUNDING * max(largest * factor.inverse_norm(), product.condition)
    return Page(elements, norms, error)


def cycles(n: int, page: range) -> Indices:
    """Return the items (0, i, j) of a page of Algorithm 2's cycles, at any offset."""
    # Item i starts its pairs after those of the items before it.
    items = np.arange(1, n)
    starts = pair_count(n - 1) - (n - items) * (n - items - 1) // 2
    position = np.arange(page.start, page.stop)
    i = np.searchsorted(starts, position, side="right")
    return np.column_stack([np.zeros_like(i), i, i + 1 + position - starts[i - 1]])


def upper_triangles(matrices: Floats) -> Floats:
    """Return each skew matrix as a vector: its upper triangle in lexicographic order."""
    n = matrices.shape[-1]
    return matrices[:, ~np.tri(n, dtype=bool)]


def _generators(k: Indices, n: int) -> Floats:
    """Return y_k = (1, …, 1, −k, 0, …, 0) for each k."""
    generators = (np.arange(n) < k[:, None]).astype(np.float64)
    generators[np.arange(len(k)), k] = -k
    return generators


def _generator_lengths(count: int) -> Floats:
    k = np.arange(1.0, count + 1)
    lengths: Floats = np.sqrt(k * (k + 1))
    return lengths


def _against_generators(vectors: Floats) -> Floats:
    """Return y_kᵀx for every k, in O(n) for each vector x."""
    k = np.arange(1, vectors.shape[-1])
    return np.cumsum(vectors[..., :-1], axis=-1) - k * vectors[..., 1:]


def _generator_gram(product: InnerProduct, count: int) -> tuple[Floats, Floats, float]:
    """Return the Gram matrix of the first f(y_k/|y_k|), the |y_k|, and the size of G."""
    lengths = _generator_lengths(count)
    normal = product.normal_block(count + 1)
    largest = max(
        float(np.abs(normal[rows]).sum(axis=1).max()) for rows in row_blocks(*normal.shape)
    )
    for side in normal, normal.T[:count]:
        for rows in row_blocks(*side.shape):
            side[rows, :count] = _against_generators(side[rows]) / lengths
    return normal[:count, :count], lengths, largest


def _closed_form(n: int, page: range) -> Page:
    """Return (y_a y_bᵀ − y_b y_aᵀ)/(ab), which is Gram–Schmidt of the cycles for W = I."""
    _, a, b = cycles(n, page).T
    left, right = _generators(a, n) / (a * b)[:, None], _generators(b, n)
    elements = left[:, :, None] * right[:, None, :]
    elements -= right[:, :, None] * left[:, None, :]
    return Page(elements, np.sqrt(2.0 * (a + 1) * (b + 1) / (a * b)))


def _projected_cycles(n: int, product: InnerProduct | None, page: range) -> Page:
    triples = cycles(n, page)
    elements = np.zeros((len(page), n, n))
    elements[np.arange(len(page))[:, None], triples[:, _ROWS], triples[:, _COLUMNS]] = _SIGNS
    if product is None:
        return Page(elements, np.full(len(page), math.sqrt(6)))
    elements -= differences(product.solve_normal(_cycle_loads(product, triples)))
    norms, errors = np.array([product.norm(element) for element in elements]).T
    return Page(elements, norms * product.unit, max(errors.max(), product.rounding_error))


def _cycle_loads(product: InnerProduct, triples: Indices) -> Floats:
    """Return ⟨N, f(e_r)⟩ for each cycle N and item r."""
    rows, columns = triples[:, _ROWS], triples[:, _COLUMNS]
    loads = np.zeros((len(triples), product.n))
    which = np.arange(len(triples))[:, None]
    np.add.at(loads, (which, rows), _SIGNS * product.cycle_load(rows, columns))
    return loads


def _cycle_gram(product: InnerProduct, triples: Indices) -> Floats:
    """Return ⟨N_p, N_q⟩. Row r of a cycle through r is e_next − e_previous; others are 0."""
    gram = np.zeros((len(triples), len(triples)))
    for row in np.unique(triples):
        checkpoint()
        through, position = np.nonzero(triples == row)
        neighbours = triples[through, (position + 1) % 3], triples[through, position - 1]
        items, inverse = np.unique(np.concatenate(neighbours), return_inverse=True)
        plus, minus = inverse.reshape(2, -1)
        weights = product.row_weights(int(row), items)
        half = weights[plus] - weights[minus]
        gram[np.ix_(through, through)] += half[:, plus] - half[:, minus]
    return gram
