"""Calls the application in process, through its HTTP surface."""

import asyncio
import json

import httpx
import numpy as np

from app.main import create_app
from app.settings import Settings


def _plain(value):
    """NaN in an array stands for null."""
    return np.where(np.isnan(value), None, value).tolist()


class Api:
    def __init__(self, folder, **settings):
        self.folder = folder
        self.app = create_app(Settings(**{"data_dir": folder, "access_log": False} | settings))

    def request(self, method, path, **arguments):
        async def send():
            transport = httpx.ASGITransport(self.app)
            async with httpx.AsyncClient(transport=transport, base_url="http://test") as client:
                return await client.request(method, path, **arguments)

        return asyncio.run(send())

    def post(self, route, body=None, headers=None, files=None, **options):
        """Send a dict as JSON, and bytes or text as they are, with no type."""
        headers = dict(headers or {})
        if isinstance(body, dict):
            body = json.dumps(body, default=_plain)
            headers.setdefault("Content-Type", "application/json")
        return self.request(
            "POST", f"/v1/{route}", content=body, files=files, headers=headers, params=options
        )

    def ok(self, route, body=None, **arguments):
        response = self.post(route, body, **arguments)
        assert response.is_success, response.text
        return response.json()

    def refused(self, code, route, body=None, **arguments):
        return problem_of(self.post(route, body, **arguments), code)


def problem_of(response, code):
    assert response.headers["Content-Type"] == "application/problem+json", response.text
    problem = response.json()
    assert problem["code"] == code, problem
    assert problem["status"] == response.status_code
    assert {"type", "title", "detail", "errors"} <= problem.keys()
    assert len(problem["errors"]) <= 20
    return problem


def warnings_of(reply):
    return [warning["code"] for warning in reply["warnings"]]


def places_of(problem):
    return [error.get("cell") or error["pointer"] for error in problem["errors"]]
