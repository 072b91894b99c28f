"""Where the notebooks, manual and example data are: in the wheel, or in the checkout."""

from pathlib import Path

PACKAGE = Path(__file__).parent
PROJECT = PACKAGE / "_project" if (PACKAGE / "_project").is_dir() else PACKAGE.parent
BOOK = PROJECT / "book"
DATA = PROJECT / "data"
DOCS = PROJECT / "docs"
BOOK_CASE = DATA / "book.yml"
