"""Numbers the texts of many cells in order of first appearance.

Each text is packed into eight-byte words, and NumPy looks many of them up in a hash table at once.
For two million cells that is over three times as quick as arro3's `dictionary_encode`, which also
holds the GIL for the whole call.
"""

from collections import defaultdict
from functools import reduce
from itertools import count, repeat

import numpy as np

from app.core.arrays import Indices, row_blocks
from app.core.interrupt import checkpoint

Named = tuple[list[str], Indices]
"""Distinct texts in order of first appearance, and which of them each cell holds."""

_WORD = 8
_LONGEST = 8 * _WORD
# UTF-8 never has these bytes: one fills a cell's last word, and one ends a text.
_FILL, _END = b"\xff", b"\xfe"
_FILLINGS = np.triu(np.full((_LONGEST + 1, _LONGEST), _FILL[0], np.uint8)).view(np.uint64)
_STAND_IN = b"\xfd%x"
_FEW = 4096
_FIRST_SLOT_BITS = 20
_BLOCK = 1 << 15


class Texts:
    """Gathers cells as rows of words. A long text is kept aside, and a number stands in for it."""

    def __init__(self) -> None:
        self._few: list[str] = []
        self._blocks: list[np.ndarray] = []
        self._long = defaultdict[bytes, int](count().__next__)

    def extend(self, texts: list[str]) -> None:
        self._few += texts
        if len(self._few) >= _FEW:
            self._pack()

    def add_spans(self, data: bytes, starts: Indices, lengths: Indices) -> None:
        """Add cells that lie in some UTF-8."""
        if (long := np.flatnonzero(lengths > _LONGEST)).size:
            spans = map(slice, starts[long].tolist(), (starts + lengths)[long].tolist())
            stand_ins = [_STAND_IN % self._long[data[span]] for span in spans]
            sizes = np.fromiter(map(len, stand_ins), np.intp)
            starts, lengths = starts.copy(), lengths.copy()
            starts[long], lengths[long] = len(data) + np.cumsum(sizes) - sizes, sizes
            data += b"".join(stand_ins)
        width = max(1, -(-int(lengths.max(initial=0)) // _WORD))
        padded = data + bytes(_LONGEST)  # so that a row can be read past any cell's end
        at_each_byte = np.ndarray(len(data) + 1, f"V{width * _WORD}", padded, strides=(1,))
        words = at_each_byte[starts].view(np.uint64).reshape(-1, width)
        words |= np.ascontiguousarray(_FILLINGS[:, :width]).take(lengths, axis=0)
        self._blocks.append(words)

    def _pack(self) -> None:
        texts, self._few = self._few, []
        joined = "".join(texts)
        lengths = np.fromiter(
            map(len, texts if joined.isascii() else map(_encoded, texts)), np.intp
        )
        self.add_spans(_encoded(joined), np.cumsum(lengths) - lengths, lengths)

    def numbered(self) -> Named:
        if not self._blocks:
            return by_dict(self._few)
        self._pack()
        words = self._stacked()
        distinct, numbers = _numbered_rows(words)
        return self._decoded(words.take(distinct, axis=0)), numbers

    def _stacked(self) -> np.ndarray:
        blocks, self._blocks = self._blocks, []
        width, end = max(block.shape[1] for block in blocks), sum(map(len, blocks))
        words = np.empty((end, width), np.uint64)
        while blocks:
            checkpoint()
            block = blocks.pop()
            rows, end = words[end - len(block) : end], end - len(block)
            rows[:, : block.shape[1]], rows[:, block.shape[1] :] = block, _FILLINGS[0, 0]
        return words

    def _decoded(self, words: np.ndarray) -> list[str]:
        originals = {_STAND_IN % number: text for text, number in self._long.items()}
        texts: list[str] = []
        for block in row_blocks(len(words), 1, _BLOCK):
            codes = np.pad(words[block].view(np.uint8), ((0, 0), (0, 1)), constant_values=_END[0])
            cells = codes.tobytes().translate(None, _FILL).split(_END)[:-1]
            whole = map(originals.get, cells, cells) if originals else cells
            texts += map(bytes.decode, whole, repeat("utf-8"), repeat("surrogatepass"))
        return texts


def _encoded(text: str) -> bytes:
    return text.encode(errors="surrogatepass")


def numbered_keys(keys: Indices) -> tuple[Indices, Indices]:
    """Number whole numbers of 0 or more. Return where each first stands, and each one's number."""
    return _numbered_rows(keys.view(np.uint64)[:, None])


def _numbered_rows(words: np.ndarray) -> tuple[Indices, Indices]:
    first = _first_equal_rows(words)
    distinct = np.flatnonzero(first == np.arange(len(first), dtype=first.dtype))
    numbers = np.empty(len(first), np.intp)
    numbers[distinct] = np.arange(len(distinct))
    # Each row copies the number of the first row like it. Those never change, so no copy is needed.
    for block in row_blocks(len(first), 1, _BLOCK):
        numbers[block] = numbers.take(first[block])
    return distinct, numbers


def _first_equal_rows(words: np.ndarray) -> np.ndarray:
    """Return, for each row, the first one like it. Those that miss go on to the next round."""
    first, missed = _slot_owners(words, min(_FIRST_SLOT_BITS, len(words).bit_length()))
    while missed.size:
        owners, again = _slot_owners(words.take(missed, axis=0), len(missed).bit_length())
        first[missed], missed = missed[owners], missed[again]
    return first


def _slot_owners(words: np.ndarray, bits: int) -> tuple[np.ndarray, Indices]:
    """Hash the rows. Return the first row in each one's slot, and those that differ from it."""
    # The factors change no answer. They are unforeseeable, so that no file can be made to collide.
    factors = np.random.default_rng().integers(0, 1 << 63, words.shape[1], np.uint64) * 2 + 1
    owners, first = np.full(1 << bits, len(words), np.int32), np.empty(len(words), np.int32)
    is_found = np.empty(len(words), bool)
    for block in row_blocks(len(words), 1, _BLOCK):
        rows, hashes = words[block], np.zeros(len(words[block]), np.uint64)
        for column, factor in zip(rows.T, factors, strict=True):
            hashes ^= column
            hashes ^= hashes >> 32
            hashes *= factor
        slots = (hashes >> 64 - bits).view(np.int64)
        np.minimum.at(owners, slots, np.arange(len(rows), dtype=np.int32) + block.start)
        first[block] = owners.take(slots)
        differences = words.take(first[block], axis=0) ^ rows
        is_found[block] = reduce(np.bitwise_or, differences.T) == 0
    return first, np.flatnonzero(~is_found)


def by_dict(texts: list[str]) -> Named:
    numbers = defaultdict[str, int](count().__next__)
    cells = np.fromiter(map(numbers.__getitem__, texts), np.intp, len(texts))
    return list(numbers), cells


def merged(texts: list[str], cells: Indices) -> Named:
    """Give equal texts one number."""
    distinct, numbers = by_dict(texts)
    return distinct, cells if len(distinct) == len(texts) else numbers[cells]


def renumbered(texts: list[str], cells: Indices) -> Named:
    """Number anew, in order of first appearance, the texts that some cells use."""
    if len(cells) < len(texts):  # a small part of a list must not cost as much as the whole
        used, cells = np.unique(cells, return_inverse=True)
        texts = [texts[at] for at in used.tolist()]
    first = np.full(len(texts), len(cells))
    for block in row_blocks(len(cells), 1, _BLOCK):
        np.minimum.at(first, cells[block], np.arange(len(cells[block])) + block.start)
    order = np.argsort(first)
    used = order[: np.count_nonzero(first < len(cells))]
    return [texts[at] for at in used.tolist()], np.argsort(order).take(cells)
