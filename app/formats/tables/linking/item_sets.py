"""Groups the tables that compare the same items.

An *item set* is the number that such tables share: one for the criteria, say, and another for the
alternatives. Anonymous tables of the same size share one.
"""

from collections import Counter

from app.formats.tables.language.words import counted_from
from app.formats.tables.model.table import Table


def item_sets_of(tables: list[Table]) -> dict[Table, int]:
    """Return the item set of each table.

    A table joins an earlier item set if they share more than half their labels and differ in size
    by at most one. The difference is then probably a typing mistake, which is refused when the
    tables are read together; in a set of its own, that judge's table would drop out unnoticed.
    """
    item_sets: dict[Table, int] = {}
    known: dict[frozenset[str] | int, int] = {}
    sizes: list[int] = []
    first_in: dict[str, int] = {}
    for table in tables:
        keys = frozenset() if table.is_anonymous else frozenset(table.keys)
        if (items := keys or table.size) not in known:
            shared = Counter(first_in[key] for key in keys if key in first_in).most_common(1)
            item_set, count = shared[0] if shared else (0, 0)
            is_near = count and 2 * count > max(len(keys), sizes[item_set])
            # Codes such as C1, C2, C3 must match exactly, as a file may reuse them for other items.
            if (
                not is_near
                or abs(len(keys) - sizes[item_set]) > 1
                or counted_from(table.labels or []) == 0
            ):
                item_set = len(sizes)
                sizes.append(table.size)
            known[items] = item_set
            for key in keys:
                first_in.setdefault(key, item_set)
        item_sets[table] = known[items]
    return item_sets


def by_item_set(item_sets: dict[Table, int], tables: list[Table]) -> list[list[Table]]:
    groups: dict[int, list[Table]] = {}
    for table in tables:
        groups.setdefault(item_sets[table], []).append(table)
    return list(groups.values())
