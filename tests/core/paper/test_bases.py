import numpy as np
import pytest

from tests import reference as ref
from tests.reference import close, skew

FORMS = ("plain", "orthogonal", "orthonormal")
SPACES = ("consistent", "inconsistent")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("kind", ref.WEIGHTINGS)
def test_literal_gram_schmidt_and_its_pages(api, rng, kind, space, form):
    fields, W, C = ref.weighting(rng, 5, kind)
    basis, norms = ref.literal_basis(5, ref.inner_product(W, C, ref.exact), space, form)
    body, options = {"n": 5, **fields}, {"space": space, "form": form}
    whole = api.ok("basis", body, **options)
    close(whole["elements"], basis)
    close(whole["norms"], norms)
    assert (whole["dimension"], whole["next_offset"], whole["warnings"]) == (len(basis), None, [])

    vectors, offset = [], 0
    while offset is not None:
        page = api.ok("basis", body, representation="vector", offset=offset, limit=3, **options)
        vectors, offset = vectors + page["elements"], page["next_offset"]
    close([skew(vector) for vector in vectors], basis)


def test_the_papers_basis_of_h4(api):
    reply = api.ok(
        "basis", {"n": 4}, space="inconsistent", form="plain", representation="vector", edges=True
    )
    assert reply["elements"] == [[1, -1, 0, 1, 0, 0], [1, 0, -1, 0, 1, 0], [0, 1, -1, 0, 0, 1]]
    assert reply["cycles"] == [[1, 2, 3], [1, 2, 4], [1, 3, 4]]
    assert reply["edges"] == [[1, 2], [1, 3], [1, 4], [2, 3], [2, 4], [3, 4]]


def test_generators_of_the_weighted_example(api):
    reply = api.ok("basis", {"n": 4, "weights": ref.EXAMPLE_W}, representation="generator")
    expected = [[1, -1, 0, 0], [10 / 13, 16 / 13, -2, 0], [75 / 118, 60 / 59, 159 / 118, -3]]
    close(reply["elements"], expected)
    close(np.square(reply["norms"]), [52, 1888 / 13, 26010 / 59])


def test_a_far_page_is_orthonormal_and_totally_inconsistent(api):
    options = {"space": "inconsistent", "form": "orthonormal", "representation": "vector"}
    reply = api.ok("basis", {"n": 300}, offset=44_548, limit=10, **options)
    vectors = np.array(reply["elements"])
    assert (len(vectors), reply["dimension"], reply["next_offset"]) == (3, 44_551, None)
    close(2 * vectors @ vectors.T, np.eye(3))
    close(skew(vectors[0]).sum(axis=1), 0)


def test_a_large_weighted_basis_stays_orthogonal(api, rng):
    W = ref.random_weights(rng, 20)
    reply = api.ok("basis", {"n": 20, "weights": W}, space="inconsistent", form="orthonormal")
    basis = np.array(reply["elements"])
    close((basis @ W).reshape(171, -1) @ basis.reshape(171, -1).T, np.eye(171))
    close((basis @ W + W @ basis).sum(axis=2), 0)


def test_a_far_plain_page_under_w_takes_little_memory(fresh):
    options = {"form": "plain", "representation": "generator", "offset": 9998}
    reply = fresh(memory_bytes="16MB").ok(
        "basis", {"n": 10_000, "weights": [2] * 10_000}, **options
    )
    close(reply["norms"], [(2 * 2 * 10_000 * 9999 * 10_000) ** 0.5], 1e-6)


def test_default_page_holds_a_million_numbers(api):
    assert api.ok("basis", {"n": 400})["next_offset"] == 6


def test_empty_pages(api):
    for n, offset in (2, 0), (4, 99):
        reply = api.ok("basis", {"n": n}, space="inconsistent", form="plain", offset=offset)
        assert (reply["elements"], reply["cycles"], reply["next_offset"]) == ([], [], None)


def test_only_the_first_weighted_elements_are_offered(fresh):
    api, body = fresh(max_basis_elements=4), {"n": 5, "weights": [1, 2, 3, 4, 5]}
    assert api.ok("basis", body, space="inconsistent")["next_offset"] == 4
    api.refused("too_large", "basis", body, space="inconsistent", offset=4)
    assert len(api.ok("basis", body, space="inconsistent", form="plain", offset=4)["norms"]) == 2


def test_refusals(api):
    api.refused("invalid_request", "basis", {"n": 1})
    api.refused(
        "invalid_request", "basis", {"n": 3}, space="inconsistent", representation="generator"
    )
    api.refused("size_mismatch", "basis", {"n": 3, "weights": [1, 2]})
    api.refused("invalid_entry", "basis", {"n": 3, "confidence": np.abs(skew([1, 0, 1]))})
