"""From a case to an output folder: execution, HTML, PDF, provenance and verification."""

import sys


class BuildError(Exception):
    """A notebook or a typesetter failed. The message is meant for the user."""


def skip_slow_import() -> None:
    """Where JupyterLab is installed, `nbformat` would spend seconds on a grammar for web
    addresses. It is optional, and no notebook needs it."""
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
