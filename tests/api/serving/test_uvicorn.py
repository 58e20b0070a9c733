"""The internals of uvicorn that the server builds on. Run these before raising its bound."""

import asyncio
import inspect
import tomllib
from unittest.mock import Mock

import pytest
import uvicorn
from packaging.requirements import Requirement
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol
from uvicorn.server import ServerState
from uvicorn.supervisors import Multiprocess

from app.api.serving.connection import Connection
from app.api.serving.upgrade import UpgradeDecliner
from app.api.serving.workers import _Workers
from tests.server import ROOT

OVERRIDDEN = {
    UpgradeDecliner: ["data_received", "on_headers_complete", "on_message_complete"],
    Connection: [
        *("connection_made", "connection_lost", "on_message_begin", "on_body", "shutdown"),
        *("send_400_response", "timeout_keep_alive_handler"),
    ],
    _Workers: ["terminate_all"],
}


@pytest.mark.parametrize("ours", OVERRIDDEN)
def test_each_overridden_method_is_still_there(ours):
    theirs = Multiprocess if ours is _Workers else HttpToolsProtocol
    for name in OVERRIDDEN[ours]:
        signatures = (inspect.signature(vars(owner)[name]) for owner in (ours, theirs))
        mine, base = (list(signature.parameters) for signature in signatures)
        assert mine == base, name


def test_the_state_of_a_request_is_where_we_look_for_it():
    async def application(scope, receive, send):
        await asyncio.Event().wait()

    async def begun():
        protocol = HttpToolsProtocol(
            uvicorn.Config(application, log_config=None), ServerState(), {}
        )
        protocol.connection_made(Mock(get_extra_info=lambda _: None))
        protocol.data_received(b"POST /x HTTP/1.1\r\nHost: t\r\nContent-Length: 9\r\n\r\nabc")
        protocol._unset_keepalive_if_required()
        cycle = protocol.cycle
        assert (protocol.url, protocol.headers[0]) == (b"/x", (b"host", b"t"))
        assert protocol in protocol.connections
        assert (cycle.body, cycle.more_body, cycle.keep_alive) == (b"abc", True, True)
        assert cycle.message_event.is_set()
        assert not cycle.response_complete
        assert not cycle.waiting_for_100_continue
        assert not protocol.flow.write_paused

    asyncio.run(begun())


def test_the_next_minor_release_is_not_allowed():
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (allowed,) = (r.specifier for r in map(Requirement, wanted) if r.name == "uvicorn")
    major, minor = map(int, uvicorn.__version__.split(".")[:2])
    assert uvicorn.__version__ in allowed
    assert f"{major}.{minor + 1}.0" not in allowed
