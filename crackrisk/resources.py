"""What the installation offers: the notebooks, manual and example data; and the cores."""

import os
from pathlib import Path

PACKAGE = Path(__file__).parent
PROJECT = PACKAGE / "_project" if (PACKAGE / "_project").is_dir() else PACKAGE.parent
BOOK = PROJECT / "book"
DATA = PROJECT / "data"
DOCS = PROJECT / "docs"
BOOK_CASE = DATA / "book.yml"


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
