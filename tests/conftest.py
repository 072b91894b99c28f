import json
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from helpers import HOSTILE, command
from hypothesis import settings

from crackrisk.cli import main

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("quick")


@pytest.fixture
def file(tmp_path):
    """Writes text or bytes, and gives the path."""

    def write(content, name="table.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in this process and in `tmp_path`: the exit code, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        code = main([str(word) for word in words])
        return (code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def book(tmp_path_factory):
    """The output folder of the default book. Copy it before changing it."""
    folder = tmp_path_factory.mktemp("book")
    command("build", cwd=folder)
    return folder / "_build"


@pytest.fixture(scope="session")
def report(tmp_path_factory):
    """The same for a case full of markup, built in an awkward folder and the C locale."""
    folder = tmp_path_factory.mktemp("report") / "pièce {7} α"
    folder.mkdir()
    loads = "label,max,count\n=1+1,120,2\n<i>gust</i> $x$,80,30\n"
    (folder / "charges é.csv").write_text(loads, "utf-8")
    keys = "title author document checked_by approved_by introduction conclusion"
    case = dict.fromkeys(keys.split(), HOSTILE)
    case["chapters"] = {"weighted_cycle": {"spectrum": "charges é.csv"}, "smolsky": {"a0": 1.5}}
    (folder / "case.yml").write_text(json.dumps(case), "utf-8")
    locale = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0"}
    command("build", "case.yml", "-o", "out put", cwd=folder, env=locale)
    return folder / "out put"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a built folder go to one worker, which builds it once."""
    for item in items:
        if {"book", "report"} & set(item.fixturenames):
            item.add_marker(pytest.mark.xdist_group("built"))
