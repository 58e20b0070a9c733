"""Runs the commands of the environment that the tests run in."""

import os
import subprocess
import sysconfig

from tests.server import ROOT

SPECIFICATION = ROOT / "openapi" / "openapi.json"


def run(*command, cwd=ROOT, **variables):
    """Return the exit status, and the output with the errors in it."""
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    result = subprocess.run(
        command,
        cwd=cwd,
        env=os.environ | {"PATH": path} | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )
    return result.returncode, result.stdout


def succeed(*command, **arguments):
    status, output = run(*command, **arguments)
    assert status == 0, output
    return output
