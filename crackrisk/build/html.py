"""The HTML, by a strict Jupyter Book build in a process of its own.

The process starts early and loads Sphinx while the notebooks run.
"""

import gc
import json
import subprocess
import sys
from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Self

from crackrisk.build import BuildError, skip_slow_import


class HtmlBuilder:
    def __init__(self, scratch: Path) -> None:
        from crackrisk.build.execute import child_environment

        self.source = scratch / "source"
        self.source.mkdir()
        self._log = (scratch / "sphinx.log").open("w+", encoding="utf-8", errors="replace")
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=self._log,
            stderr=self._log,
            cwd=self.source,
            env=child_environment(),
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._process.kill()
        self._process.wait()
        self._log.close()

    def start(self, target: Path, front: Mapping[str, str]) -> None:
        assert self._process.stdin is not None
        self._process.stdin.write(json.dumps([str(target), front]).encode() + b"\n")
        self._process.stdin.flush()

    def finish(self) -> None:
        self._process.communicate()
        if self._process.returncode:
            self._log.seek(0)
            raise BuildError(f"The HTML could not be built:\n{self._log.read()[-3000:].strip()}")


def _main() -> int:
    gc.disable()  # it would take a third of this short process's time
    skip_slow_import()
    import myst_nb.sphinx_ext  # noqa: F401
    import sphinx.builders.html  # noqa: F401
    import sphinx_book_theme  # noqa: F401
    import sphinxcontrib.bibtex  # noqa: F401
    from jupyter_book.sphinx import build_sphinx

    import crackrisk.build.citations  # noqa: F401

    if not (order := sys.stdin.readline()):
        return 1
    target, front = json.loads(order)
    source = Path.cwd()
    overrides = {
        "external_toc_path": str(source / "_toc.yml"),
        "latex_individualpages": False,
        "nb_execution_mode": "off",
        "bibtex_bibfiles": ["references.bib"],
        # The theme puts these into the page as they are.
        "html_title": escape(front["title"]),
        "author": escape(front.get("author", "")),
        "crackrisk_report": front,
    }
    failure = build_sphinx(
        source,
        source.parent / "sphinx" / "html",
        noconfig=True,
        path_config=str(source / "_config.yml"),
        confoverrides=overrides,
        quiet=True,
        warningiserror=True,
        keep_going=True,
    )
    if not failure:
        (source.parent / "sphinx" / "html").rename(target)
    return int(bool(failure))


if __name__ == "__main__":
    raise SystemExit(_main())
