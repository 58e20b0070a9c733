"""Programs written against a released commit keep working."""

import subprocess
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from app.compatibility.moved import MODULES
from tests.server import ROOT

LINES = Path(__file__).with_name("released_names.txt").read_text().splitlines()
RELEASED = {module: names for module, *names in map(str.split, LINES) if module != "#"}


@pytest.mark.parametrize("module", RELEASED)
def test_every_released_name_imports(module):
    found = import_module(module)
    assert found is import_module(MODULES.get(module, module))
    for name in RELEASED[module]:
        reduce(getattr, name.split("."), found)


def test_each_way_to_import_an_old_name_in_a_new_interpreter():
    program = """
import app.core.weights
from app.core import pulls
from app.service.group import survey_memory
assert app.core.bases.__name__ == "app.core.paper.bases"
assert app.core.weights.Weights is app.core.paper.weights.Weights
assert not hasattr(app.core, "nothing")
"""
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, check=True)


def test_the_retired_noise_of_a_list():
    from app.core.list_fit import list_noise
    from app.core.network import Network

    from app.core.judgements import SparseJudgements

    # A triangle that misses closing by 3 leaves a residual of 1 on each side.
    pairs = SparseJudgements(3, np.array([0, 1, 0]), np.array([1, 2, 2]), np.array([1.0, 1, -1]))
    noise = list_noise(pairs, Network(pairs), np.zeros(3))
    assert (noise.scale, noise.freedom) == (pytest.approx(3**0.5), 1)
