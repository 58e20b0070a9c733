"""HEAD, and the static files of the page and of /docs."""

import mimetypes
import os
import re

from app.api import routes

TYPES = {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml", "png": "image/png"}


def test_head_is_answered_as_get_is_and_is_not_in_the_specification(fresh):
    api, key = fresh(api_keys="key"), {"Authorization": "Bearer key"}
    stored = api.ok("weights", {"diagonal": [1, 2]}, headers=key)["id"]
    paths = api.request("GET", "/openapi.json").json()["paths"]
    assert not any("head" in methods for methods in paths.values())
    listed = [path.format(id=stored) for path, methods in paths.items() if "get" in methods]
    for path in *listed, "/", "/docs", "/openapi.json", "/static/icon.svg":
        for headers in key, {}:
            get, head = (api.request(method, path, headers=headers) for method in ("GET", "HEAD"))
            assert head.status_code == get.status_code, path
            assert head.headers["Content-Type"] == get.headers["Content-Type"]
    assert api.request("HEAD", "/v1/priorities").status_code == 405


def test_types_do_not_come_from_the_machine(api, monkeypatch):
    mimetypes.init()
    for suffix in TYPES:
        monkeypatch.setitem(mimetypes.types_map, f".{suffix}", "text/plain")
    pages = api.request("GET", "/").text + api.request("GET", "/docs").text
    links = re.findall(rf'(?:src|href)="([^"]+\.({"|".join(TYPES)}))"', pages)
    assert {suffix for _, suffix in links} >= {"js", "css"}
    for link, suffix in links:
        headers = api.request("GET", link).headers
        assert headers["Content-Type"].partition(";")[0] == TYPES[suffix]
        assert headers["Cache-Control"] == "no-cache"


def test_a_new_script_of_the_same_size_and_time_is_sent_again(fresh, tmp_path, monkeypatch):
    def release(text):
        (tmp_path / "main.js").write_text(text)
        os.utime(tmp_path / "main.js", (0, 0))
        return fresh()

    monkeypatch.setattr(routes, "_WEB", tmp_path)
    (tmp_path / "index.html").touch()
    held = {
        "If-None-Match": release("old").request("GET", "/static/main.js").headers["ETag"],
        "If-Modified-Since": "Thu, 01 Jan 1970 00:00:00 GMT",
    }
    unchanged = release("old").request("GET", "/static/main.js", headers=held)
    assert (unchanged.status_code, unchanged.headers["Cache-Control"]) == (304, "no-cache")
    for name, value in held.items():
        assert release("new").request("GET", "/static/main.js", headers={name: value}).text == "new"
