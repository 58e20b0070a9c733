"""A gzip body is read as its content is, within the same limits."""

import gzip
import json
import tracemalloc

import httpx
import pytest

from tests.files import npy, xlsx

ROWS = [[1, 3], [1 / 3, 1]]
GZIP = {"Content-Encoding": "gzip"}
BODIES = [b"a,b,value\nA,B,3", json.dumps({"matrix": ROWS}).encode(), npy(ROWS), xlsx(S=ROWS)]


@pytest.mark.parametrize("body", BODIES, ids=["csv", "json", "npy", "xlsx"])
def test_every_way_to_send_it(api, body):
    expected, packed = api.ok("priorities", body), gzip.compress(body)
    assert expected["priorities"] == pytest.approx([0.75, 0.25])
    for headers in {}, GZIP, {"Content-Type": "application/gzip"}:
        assert api.ok("priorities", packed, headers=headers) == expected
    assert api.ok("priorities", files={"matrix": ("m.gz", packed)}) == expected
    assert api.ok("priorities", gzip.compress(body[:9]) + gzip.compress(body[9:])) == expected
    form = httpx.Request("POST", "http://test", files={"matrix": body})
    headers = GZIP | {"Content-Type": form.headers["Content-Type"]}
    assert api.ok("priorities", gzip.compress(form.read()), headers=headers) == expected


def test_a_route_for_json_alone(api):
    assert api.ok("basis", gzip.compress(b'{"n": 3}'), headers=GZIP)["dimension"] == 2
    api.refused("unsupported_media_type", "basis", gzip.compress(BODIES[0]), headers=GZIP)


def test_the_limit_holds_before_the_memory_is_taken(fresh):
    api, bomb = fresh(max_text_bytes=1 << 20), gzip.compress(b"1," * (1 << 22)) * 20
    tracemalloc.start()
    problem = api.refused("body_too_large", "priorities", bomb)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "unpacked" in problem["detail"]
    assert peak < 8 << 20
    api.refused("body_too_large", "priorities", files={"matrix": bomb})
    fresh(memory_bytes=50 << 20).refused("too_large", "priorities", bomb)


def test_a_faulty_file_is_never_read_in_part(api):
    packed = gzip.compress(b"a,b,value\nA,B,3\nB,C,2\n")
    for body in BODIES[0], packed[:-5], packed[:-8] + bytes(8), packed + b"x", gzip.compress(b""):
        api.refused("malformed_body", "priorities", body, headers=GZIP)
    api.refused("unsupported_media_type", "priorities", gzip.compress(packed))
