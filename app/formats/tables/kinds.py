"""Groups the tables that compare the same items."""

from collections import Counter

from app.formats.tables.table import Table
from app.formats.tables.words import counted_from


def kinds_of(tables: list[Table]) -> dict[Table, int]:
    """Number each table's set of items.

    A set that differs a little from another is the same with a slip. It stays with that one, so
    that the slip is refused, and no judge drops out unnoticed.
    """
    kinds: dict[Table, int] = {}
    known: dict[frozenset[str] | int, int] = {}
    sizes: list[int] = []
    first_in: dict[str, int] = {}
    for table in tables:
        keys = frozenset() if table.is_anonymous else frozenset(table.keys)
        if (items := keys or table.size) not in known:
            shared = Counter(first_in[key] for key in keys if key in first_in).most_common(1)
            kind, count = shared[0] if shared else (0, 0)
            is_near = count and 2 * count > max(len(keys), sizes[kind])
            # C1, C2, C3 are codes, which a file may use again for other things.
            if (
                not is_near
                or abs(len(keys) - sizes[kind]) > 1
                or counted_from(table.labels or []) == 0
            ):
                kind = len(sizes)
                sizes.append(table.size)
            known[items] = kind
            for key in keys:
                first_in.setdefault(key, kind)
        kinds[table] = known[items]
    return kinds


def by_kind(kinds: dict[Table, int], tables: list[Table]) -> list[list[Table]]:
    groups: dict[int, list[Table]] = {}
    for table in tables:
        groups.setdefault(kinds[table], []).append(table)
    return list(groups.values())
