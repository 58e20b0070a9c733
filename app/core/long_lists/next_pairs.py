"""Suggests the comparisons to make next: the missing pairs whose ratio has the largest variance.

There are too many to try, so it takes a pool of the items of largest variance and of those far from
them in the graph. The sketch ranks the pool's pairs, and exact solves reorder the top ones.
"""

import numpy as np

from app.core.arrays import Floats, Indices, Mask, largest_first, row_blocks
from app.core.interrupt import checkpoint
from app.core.long_lists.network import Network
from app.core.long_lists.sketch import Sketch

_POOL = 150
_SWEEPS = 2
_SETTLED_ITEMS = 12


def least_certain_pairs(network: Network, sketch: Sketch, count: int) -> list[tuple[int, int]]:
    pool = _pool(network, sketch.variances, count)
    ranked = _by_estimate(network, sketch, pool, max(count, _SETTLED_ITEMS**2))
    ends = np.column_stack(np.divmod(ranked, len(pool))).ravel().tolist()
    chosen = np.sort(list(dict.fromkeys(ends))[:_SETTLED_ITEMS])
    is_missing = np.triu([_strangers(network, item)[pool[chosen]] for item in pool[chosen]])
    if is_missing.sum() >= min(count, len(ranked)):
        pool = pool[chosen]
        covariance = network.covariance(pool, pool)
        own = covariance.diagonal()
        ranked = largest_first((own[:, None] + own - covariance - covariance.T) * is_missing, count)
    first, second = np.divmod(ranked[:count], len(pool))
    return list(zip(pool[first].tolist(), pool[second].tolist(), strict=True))


def _pool(network: Network, variances: Floats, count: int) -> Indices:
    """Return candidate items, sorted, among which `count` pairs are missing if so many are."""
    is_open = np.diff(network.neighbours.indptr) < network.n - 1
    uncertain = largest_first(variances * is_open, max(_POOL, 2 * count))
    parts, item = [uncertain[:_POOL]], int(uncertain[0])
    for _ in range(_SWEEPS):
        column = network.column(item)
        distances = np.abs(variances + column[item] - 2 * column)
        parts.append(largest_first(distances * _strangers(network, item), _POOL))
        item = int(parts[-1][0]) if parts[-1].size else item
    # In a nearly complete list, the items so far may all have been compared with each other, so add
    # missing pairs directly. Each can be found from both its ends, hence 2 * count.
    found = 0
    for item in uncertain.tolist():
        checkpoint()
        partners = largest_first(variances * _strangers(network, item), count)
        parts.append(np.append(partners, item))
        if (found := found + len(partners)) >= 2 * count:
            break
    return np.unique(np.concatenate(parts))


def _strangers(network: Network, item: int) -> Mask:
    """Mark the items that were not compared with this one."""
    starts, marks = network.neighbours.indptr, np.ones(network.n, bool)
    marks[network.neighbours.indices[starts[item] : starts[item + 1]]] = marks[item] = False
    return marks


def _by_estimate(network: Network, sketch: Sketch, pool: Indices, count: int) -> Indices:
    """Return the least certain missing pairs i < j of the pool, as i·len(pool) + j.

    Two items that were not compared are independent, given the means of their neighbours.
    """
    shares = network.neighbours[pool]
    means = np.column_stack([shares @ column for column in sketch.root.T]).astype(np.float64)
    means -= means.mean(axis=0)
    own = 1 / network.laplacian.degrees[pool] + np.square(means).sum(axis=1)
    places, variances = [], []
    for rows in row_blocks(len(pool), len(pool)):
        block = np.triu(own[rows, None] + own - 2 * means[rows] @ means.T, rows.start + 1)
        known = shares[rows][:, pool].tocoo()
        block[known.row, known.col] = 0.0
        largest = largest_first(block, count)
        places.append(rows.start * len(pool) + largest)
        variances.append(block.ravel()[largest])
    return np.concatenate(places)[largest_first(np.concatenate(variances), count)]
