import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

from crackrisk import compute
from crackrisk.chapters import prepare
from crackrisk.inputs.parameters import Given
from crackrisk.resources import PROJECT

STORED = Path(__file__).with_name("stored")  # as releases wrote them: never edit these
HOSTILE = '<b>Rib 7</b> {{ x }} $5 #1 "A" $x$ \\(y\\) *z*'


def results(chapter, **parameters):
    return {key: item["value"] for key, item in compute(chapter, **parameters)["results"].items()}


def warnings_of(chapter, **parameters):
    return "\n".join(compute(chapter, **parameters)["warnings"])


def study(chapter, **parameters):
    return prepare(chapter, {name: Given(value) for name, value in parameters.items()})


def command(*words, module="crackrisk", check=True, **options):
    """Runs a command in a process of its own."""
    line = [sys.executable, "-m", module, *map(str, words)]
    done = subprocess.run(line, capture_output=True, encoding="utf-8", errors="replace", **options)
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


def read_json(path):
    return json.loads(path.read_bytes())


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }


def copy_project(target):
    """A checkout that a test may damage. `python -m crackrisk` there runs its code."""
    for name in ("crackrisk", "book", "data", "docs"):
        shutil.copytree(PROJECT / name, target / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("_config.yml", "_toc.yml", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(PROJECT / name, target)
    return target
