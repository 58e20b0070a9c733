"""Registered weights: their kinds, and the store that keeps them."""

import errno
import os
import shutil
import signal
import stat
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from filelock import FileLock

from tests import reference as ref
from tests.client import Api, problem_of, warnings_of
from tests.files import npy, xlsx
from tests.reference import close
from tests.server import ROOT

W, B = ref.EXAMPLE_W, ref.skew(ref.EXAMPLE_UPPER)


def scores(api, weights_id, matrix=B, **fields):
    body = {"matrix": matrix, **fields}
    return api.ok("priorities", body, scale="additive", weights_id=weights_id)["scores"]


def literal_ledoit_wolf(samples):
    """Lemmas 3.2 to 3.4 of Ledoit and Wolf (2004), one sample at a time."""
    X = samples - samples.mean(axis=0)
    k, n = X.shape
    S = X.T @ X / k
    distance = ((S - np.trace(S) / n * np.eye(n)) ** 2).sum()
    return min(sum(((np.outer(x, x) - S) ** 2).sum() for x in X) / k**2, distance) / distance


def test_life_cycle(fresh):
    api, other_worker = fresh(), fresh()
    first, again = api.post("weights", {"matrix": W}), other_worker.post("weights", {"matrix": W})
    assert (first.status_code, again.status_code) == (201, 200)
    record = {"id": first.json()["id"], "n": 4, "kind": "matrix", "shrinkage": None}
    path = f"/v1/weights/{record['id']}"
    assert api.request("GET", path).json() == {**record, "labels": None}
    assert api.request("GET", "/v1/weights").json()["weights"] == [record]
    close(scores(fresh(), record["id"]), ref.EXAMPLE_SCORES)
    assert api.request("DELETE", path).status_code == 204
    other_worker.refused(
        "unknown_weights", "priorities", {"matrix": np.exp(B)}, weights_id=record["id"]
    )
    for method in "GET", "DELETE":
        problem_of(api.request(method, path), "unknown_weights")
    api.refused("unknown_weights", "priorities", {"matrix": [[1]]}, weights_id="../lock")


def test_pages_of_the_list(fresh):
    api = fresh()
    ids = sorted(api.ok("weights", {"diagonal": [k + 1]})["id"] for k in range(5))
    pages = [api.request("GET", f"/v1/weights?limit=3&offset={at}").json() for at in (0, 3)]
    assert [entry["id"] for page in pages for entry in page["weights"]] == ids
    assert [page["next_offset"] for page in pages] == [3, None]


def test_the_id_depends_on_the_content_and_not_the_format(api):
    text = "\n".join(";".join(str(int(x)) for x in row) for row in W)
    same = {"matrix": W}, text, npy(W.astype(">i2")), npy(np.asfortranarray(np.where(W, W, -0.0)))
    assert len({api.ok("weights", body)["id"] for body in (*same, xlsx(W=W.tolist()))}) == 1
    different = [{"matrix": W}, {"matrix": W, "labels": list("abcd")}, {"samples": W}]
    different += [
        {"samples": W, "shrinkage": 0.5},
        {"diagonal": [1, 2]},
        {"matrix": np.diag([1.0, 2])},
    ]
    assert len({api.ok("weights", body)["id"] for body in different}) == 6


@pytest.mark.parametrize("kind", ["low rank", "few samples", "many samples", "given shrinkage"])
def test_structured_kinds_against_their_dense_w(api, rng, kind):
    n, X = 6, rng.normal(size=(20 if kind == "many samples" else 4, 6)) @ rng.normal(size=(6, 6))
    if kind == "low rank":
        d = rng.uniform(1, 2, n)
        body, dense = {"diagonal": d, "factors": X.T}, np.diag(d) + X.T @ X
    else:
        alpha, S = 0.3 if kind == "given shrinkage" else literal_ledoit_wolf(X), np.cov(X.T)
        body = {"samples": X} | ({"shrinkage": 0.3} if kind == "given shrinkage" else {})
        dense = (1 - alpha) * S + alpha * np.trace(S) / n * np.eye(n)
    record = api.ok("weights", body)
    assert record["shrinkage"] == (None if kind == "low rank" else pytest.approx(alpha))
    for share in 0, 0.4:
        logs = ref.with_gaps(rng, ref.random_skew(rng, n), share)
        expected, residual = ref.least_squares(logs, dense)
        reply = api.ok("factorization", {"matrix": logs}, scale="additive", weights_id=record["id"])
        close(reply["scores"], expected, 1e-11)
        close(reply["norms"]["inconsistent"] ** 2, np.trace(residual @ dense @ residual.T), 1e-9)
    basis = api.ok("basis", {"n": n}, space="inconsistent", weights_id=record["id"])["elements"]
    close(
        basis,
        ref.literal_basis(n, ref.under_weights(dense), "inconsistent", "orthogonal")[0],
        1e-10,
    )


def test_samples_are_never_made_dense(fresh, rng):
    api, body = fresh(), npy(rng.normal(size=(10, 3000)))
    tracemalloc.start()
    api.ok("weights", body, kind="samples")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3000**2 * 8 / 10


def test_singular_covariances_point_to_samples_and_shrinkage(api, rng):
    for _ in range(20):
        X = rng.normal(size=(5, 5))
        detail = api.refused("not_positive_definite", "weights", {"matrix": np.cov(X.T)})["detail"]
        assert "singular" in detail
        assert "`samples`" in detail
    assert (
        "`shrinkage`"
        in api.refused("not_positive_definite", "weights", {"samples": X[:2]})["detail"]
    )
    api.refused(
        "not_positive_definite", "weights", {"samples": np.full((9, 2), 0.1), "shrinkage": 0.5}
    )


@pytest.mark.parametrize("share", [0, 0.4])
def test_labels_are_matched(api, rng, share):
    weights_id = api.ok("weights", {"matrix": W, "labels": list("abcd")})["id"]
    order, logs = [2, 0, 3, 1], ref.with_gaps(rng, B, share)
    moved = scores(api, weights_id, logs[order][:, order], labels=list("cadb"))
    close(moved, ref.least_squares(logs, W)[0][order])
    body = {"matrix": np.exp(B), "labels": list("abcz")}
    assert (
        '"z"' in api.refused("label_mismatch", "priorities", body, weights_id=weights_id)["detail"]
    )
    api.refused("size_mismatch", "priorities", {"matrix": [[1]]}, weights_id=weights_id)


def test_what_was_sent_is_kept(fresh):
    api, sent = fresh(), np.array([[2, 1.0001], [1, 2]])
    reply = api.ok("weights", {"matrix": sent})
    assert warnings_of(reply) == ["symmetrized"]
    assert (api.folder / f"{reply['id']}.weights").read_bytes().endswith(sent.tobytes())


def test_any_damage_is_noticed_and_mended_by_registering_again(fresh):
    api, body = fresh(cache_bytes=0), {"matrix": [[2, 1], [1, 3]], "labels": ["a", "b"]}
    weights_id = api.ok("weights", body)["id"]
    file = api.folder / f"{weights_id}.weights"
    whole = file.read_bytes()
    flips = [whole[:at] + bytes([whole[at] ^ 2]) + whole[at + 1 :] for at in range(len(whole))]
    for damaged in [*flips, b"", whole[:-8], whole + b"\0"]:
        file.write_bytes(damaged)
        problem = api.refused("unknown_weights", "basis", {"n": 2}, weights_id=weights_id)
        assert "damaged" in problem["detail"]
    assert api.post("weights", body).status_code == 201
    assert file.read_bytes() == whole


def test_a_full_store_or_disk_changes_nothing(fresh, monkeypatch):
    api = fresh(store_bytes=700)
    kept = api.ok("weights", {"matrix": W})["id"]
    assert api.refused("store_full", "weights", {"matrix": 2 * W})["status"] == 507
    assert api.post("weights", {"matrix": W}).status_code == 200

    def no_space(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", no_space)
    assert "disk is full" in fresh().refused("store_full", "weights", {"matrix": 3 * W})["detail"]
    assert {file.name for file in api.folder.iterdir()} - {"lock"} == {f"{kept}.weights"}
    close(scores(fresh(), kept), ref.EXAMPLE_SCORES)


def test_a_folder_that_cannot_be_synced_still_stores_and_deletes(fresh, monkeypatch, caplog):
    def files_only(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(os, "fsync", files_only)
    api = fresh()
    first, again = (api.post("weights", {"matrix": W}) for _ in range(2))
    assert (first.status_code, again.status_code) == (201, 200)
    close(scores(fresh(), first.json()["id"]), ref.EXAMPLE_SCORES)
    assert api.request("DELETE", f"/v1/weights/{first.json()['id']}").status_code == 204
    assert api.request("GET", "/v1/weights").json()["total"] == 0
    assert "cannot be synced" in caplog.text


def test_a_held_lock_gives_503_until_it_is_let_go(fresh):
    api = fresh(lock_seconds=0.1)
    with FileLock(api.folder / "lock"):
        response = api.post("weights", {"matrix": W})
    assert "ORTHOPC_LOCK_SECONDS" in problem_of(response, "overloaded")["detail"]
    assert response.headers["Retry-After"] == "1"
    assert api.post("weights", {"matrix": W}).status_code == 201


def test_a_kill_in_mid_write_leaves_nothing_visible(fresh):
    api = fresh()
    kept = api.ok("weights", {"matrix": W})["id"]
    script = (
        "import os, sys; from tests.client import Api;"
        "os.fsync = lambda _: os.kill(os.getpid(), 9);"
        "Api(sys.argv[1]).post('weights', {'diagonal': [1, 2]})"
    )
    child = subprocess.run([sys.executable, "-c", script, api.folder], cwd=ROOT, check=False)
    assert child.returncode == -signal.SIGKILL
    assert (api.folder / "draft").exists()
    assert [entry["id"] for entry in api.request("GET", "/v1/weights").json()["weights"]] == [kept]
    assert api.post("weights", {"diagonal": [1, 2]}).status_code == 201
    assert not (api.folder / "draft").exists()


def test_simultaneous_writers(fresh):
    workers = [fresh() for _ in range(6)]
    with ThreadPoolExecutor(6) as pool:
        statuses = pool.map(lambda api: api.post("weights", {"matrix": W}).status_code, workers)
    assert sorted(statuses) == [200] * 5 + [201]


def test_an_unusable_folder_stops_only_the_store(tmp_path):
    (tmp_path / "file").touch()
    api = Api(tmp_path / "file" / "store")
    api.refused("store_full", "weights", {"matrix": W})
    problem_of(api.request("GET", "/readyz"), "not_ready")
    assert api.ok("priorities", {"matrix": [[1]]})["priorities"] == [1]


def test_files_of_format_version_1_still_open(fresh):
    """The folder was written by the first release. Never write it again."""
    api = fresh()
    shutil.copytree(Path(__file__).parent / "store_v1", api.folder)
    X, F = W[:3], np.array([[1], [0.5], [0], [-1]])
    S = np.cov(X.T)
    stored = [
        ({"matrix": W, "labels": ["a", "b", "ç", "d"]}, W),
        ({"diagonal": [4, 3, 2, 5]}, np.diag([4.0, 3, 2, 5])),
        ({"diagonal": [4, 3, 2, 5], "factors": F}, np.diag([4.0, 3, 2, 5]) + F @ F.T),
        ({"samples": X, "shrinkage": 0.25}, 0.75 * S + 0.25 * np.trace(S) / 4 * np.eye(4)),
    ]
    for body, dense in stored:
        response = api.post("weights", body)
        assert response.status_code == 200
        close(scores(fresh(), response.json()["id"]), ref.least_squares(B, dense)[0])


def test_a_stored_w_is_not_proved_definite_again(fresh, rng, monkeypatch):
    W, B = ref.random_weights(rng, 8), ref.random_skew(rng, 8)
    weights_id = fresh().ok("weights", {"matrix": W})["id"]
    monkeypatch.setattr("app.core.paper.weights.require_positive_definite", None)
    restarted = fresh()
    for matrix in B, ref.with_gaps(rng, B, 0.4):
        reply = restarted.ok("priorities", {"matrix": np.exp(matrix)}, weights_id=weights_id)
        ref.close(reply["scores"], ref.least_squares(matrix, W)[0], 1e-10)


def test_the_w_in_a_file_is_shown_and_not_stored(fresh):
    api = fresh()
    (table,) = api.ok("tables", ",x,y\nx,2,-1\ny,,3", kind="weights")["tables"]
    assert (table["labels"], table["matrix"]) == (["x", "y"], [[2, -1], [-1, 3]])
    for diagonal in "2,3", "[2, 3]", {"diagonal": [2, 3]}:
        (table,) = api.ok("tables", diagonal, kind="weights")["tables"]
        assert table["matrix"] == [[2, 0], [0, 3]]
    (table,) = api.ok("tables", "2,1\n0.5,3", kind="weights")["tables"]
    assert table["problem"]["code"] == "not_symmetric"
    api.refused("invalid_request", "tables", {"samples": [[1, 2], [2, 1]]}, kind="weights")
    assert api.request("GET", "/v1/weights").json()["total"] == 0
