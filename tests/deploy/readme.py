"""The README's first request, and its answer."""

import pytest

REQUEST = {
    "labels": ["Aster", "Birch", "Cedar"],
    "matrix": [[1, 2, 3], ["1/2", 1, 4], ["1/3", "1/4", 1]],
}
PRIORITIES = pytest.approx([0.517134, 0.358560, 0.124306], abs=1e-6)
