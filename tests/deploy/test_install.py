"""`orthopc serve`, installed in an environment of its own and run outside the checkout."""

import shutil
import sys
from pathlib import Path

import pytest

from tests.deploy.readme import PRIORITIES, REQUEST
from tests.deploy.tools import succeed
from tests.server import ROOT, running


def wheel(folder):
    # By way of the source archive, which must therefore be complete too.
    succeed(sys.executable, "-m", "build", "--outdir", folder / "dist", ROOT)
    [file] = (folder / "dist").glob("*.whl")
    return file


def git_url(folder):
    """Commit the files as they are now, so that the test sees uncommitted work too."""
    repository = folder / "repository"
    files = succeed("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard")
    for name in files.split("\0"):
        if (ROOT / name).is_file():
            (repository / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, repository / name)
    git = "git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"
    for words in ["init"], ["add", "."], ["commit", "--message=Snapshot"]:
        succeed(*git, *words, cwd=repository)
    return f"git+{repository.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_the_installed_command_serves(source, tmp_path, http, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    environment, elsewhere = tmp_path / "environment", tmp_path / "elsewhere"
    python = environment / "bin" / "python"
    elsewhere.mkdir()
    succeed(sys.executable, "-m", "venv", "--without-pip", environment)
    # The pins only constrain: what gets installed is what the package itself declares.
    install = sys.executable, "-m", "pip", "--python", python, "install", "--no-compile"
    succeed(*install, "-c", ROOT / "requirements" / "run.txt", source(tmp_path), cwd=elsewhere)

    package = Path(succeed(python, "-c", "import app; print(*app.__path__)", cwd=elsewhere).strip())
    assert package.is_relative_to(environment)
    (package / "web" / "installed.txt").write_text("only the installed copy has this")

    command = environment / "bin" / "orthopc", "serve"
    with running(tmp_path, command=command, cwd=elsewhere) as server:
        assert http.get(f"{server.url}/static/installed.txt").status_code == 200
        reply = http.post(f"{server.url}/v1/priorities", json=REQUEST)
        assert reply.json()["priorities"] == PRIORITIES
        web = ROOT / "app" / "web"
        assert http.get(f"{server.url}/").content == (web / "index.html").read_bytes()
        for file in filter(Path.is_file, web.rglob("*")):
            served = http.get(f"{server.url}/static/{file.relative_to(web)}")
            assert served.content == file.read_bytes(), file
        assert "swagger-ui" in http.get(f"{server.url}/docs").text
    shutil.rmtree(environment)  # pytest keeps its folders, and this one is large
