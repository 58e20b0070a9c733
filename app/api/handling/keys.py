"""Optional API keys."""

import hashlib
import hmac

from starlette.requests import Request

from app.errors import RefusalError


class ApiKeys:
    def __init__(self, keys: tuple[str, ...]) -> None:
        # Digests have one length, so that not even a key's length shows in the timing.
        self._digests = [hashlib.sha256(key.encode()).digest() for key in keys]

    def require(self, request: Request) -> None:
        """Refuse a request without a valid key, if any key is set."""
        if not self._digests:
            return
        scheme, _, key = request.headers.get("authorization", "").partition(" ")
        sent = hashlib.sha256(key.strip().encode("latin-1")).digest()
        matches = [hmac.compare_digest(sent, digest) for digest in self._digests]
        if scheme.lower() != "bearer" or not any(matches):
            raise RefusalError(
                "unauthorized",
                "The API key is missing or wrong. Send it as Authorization: Bearer <key>.",
            )
