"""What `orthopc serve` sets up before it listens."""

import os

import pytest

from app import cli

BLAS = "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"


@pytest.fixture
def serve(monkeypatch):
    """Returns uvicorn's arguments, and starts no server."""

    def run(*arguments, **variables):
        given = {}
        monkeypatch.setattr(os, "environ", variables)
        monkeypatch.setattr(cli, "_settings", lambda: cli.Settings.from_environment(variables))
        monkeypatch.setattr(cli, "cpu_limit", lambda: 3)
        monkeypatch.setattr(cli.uvicorn, "run", lambda _, **keywords: given.update(keywords))
        cli.main(["serve", *arguments])
        return given

    return run


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, ["3", "3", "3"]),
        ({"MKL_NUM_THREADS": "7"}, ["3", "3", "7"]),
        ({"OPENBLAS_NUM_THREADS": "7"}, ["7", "3", "3"]),
        ({"OMP_NUM_THREADS": "7"}, [None, "7", None]),
        ({"OMP_NUM_THREADS": ""}, ["3", "3", "3"]),
    ],
)
def test_every_blas_has_a_limit(serve, given, expected):
    serve(**given)
    assert [os.environ.get(name) for name in BLAS] == expected


def test_keep_alive_outlasts_a_load_balancers_minute(serve):
    assert serve()["timeout_keep_alive"] == 75
    assert serve(ORTHOPC_KEEP_ALIVE_SECONDS="620")["timeout_keep_alive"] == 620


@pytest.mark.parametrize(
    ("host", "keys", "warns"),
    [
        ("0.0.0.0", "", True),
        ("::", "", True),
        ("", "", True),
        ("server.example", "", True),
        ("0.0.0.0", "key", False),
        ("127.0.0.1", "", False),
        ("::1", "", False),
        ("localhost", "", False),
    ],
)
def test_an_open_server_beyond_loopback_warns(serve, capsys, host, keys, warns):
    serve("--host", host, ORTHOPC_API_KEYS=keys)
    assert ("ORTHOPC_API_KEYS" in capsys.readouterr().err) == warns


def test_a_key_in_the_singular_is_said_to_leave_the_api_open(serve, capsys):
    serve(ORTHOPC_API_KEY="secret")
    warning = capsys.readouterr().err
    assert "Did you mean ORTHOPC_API_KEYS?" in warning
    assert "the API is open" in warning
    assert "secret" not in warning
    serve(ORTHOPC_API_KEY="secret", ORTHOPC_API_KEYS="other")
    assert "open" not in capsys.readouterr().err
