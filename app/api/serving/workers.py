"""Runs several worker processes on one port."""

from typing import Any

from uvicorn import Config
from uvicorn.supervisors import Multiprocess


class _Workers(Multiprocess):
    def terminate_all(self) -> None:
        """Close the port too. uvicorn's parent process would keep it open until all have ended.

        New connections would then wait in vain, where they should be refused and go elsewhere.
        """
        for listener in self.sockets:
            listener.close()
        super().terminate_all()


def run_workers(application: str, **options: Any) -> None:
    """Do what `uvicorn.run` does when it has more than one worker."""
    config = Config(application, **options)
    _Workers(config, sockets=[config.bind_socket()]).run()
