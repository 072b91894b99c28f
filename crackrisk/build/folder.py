"""The output folder. It changes only when a build has succeeded, and loses nothing foreign.

A manifest lists the files that crackrisk wrote, with their hashes. Only those are replaced
or deleted. Any other file that is in the way, an edited one included, is moved aside.
"""

import json
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Any

from crackrisk.errors import InputError
from crackrisk.inputs.source import file_digest

MANIFEST = ".crackrisk-files.json"
ASIDE = "moved-aside"
SWEEP_FILES = ("sweep", "figures/sweep/")  # how their names start


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="crackrisk-", ignore_cleanup_errors=True) as name:
        yield Path(name).resolve()


def write_json(path: Path, content: Any) -> None:
    text = json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n"
    write(path, text.encode("utf-8", "backslashreplace"))


def write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def digests(root: Path) -> dict[str, str]:
    files = sorted(path for path in root.rglob("*") if path.is_file())
    return {path.relative_to(root).as_posix(): file_digest(path) for path in files}


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C waits for the few milliseconds in which the files change places."""
    is_main = threading.current_thread() is threading.main_thread()
    signals = [signal.SIGINT, signal.SIGTERM] if is_main else []
    before = [signal.signal(number, signal.SIG_IGN) for number in signals]
    try:
        yield
    finally:
        for number, handler in zip(signals, before, strict=True):
            signal.signal(number, handler)


class OutputFolder:
    def __init__(self, root: Path) -> None:
        self.root = root
        if (blocker := next(p for p in (root, *root.parents) if p.exists())).is_file():
            raise InputError(f"-o: {blocker} is a file, not a folder.")

    def inside(self, name: str) -> Path | None:
        """The path of a name from a stored record, unless it leads out of the folder."""
        path = self.root / name
        relative = not PurePosixPath(name).is_absolute() and ".." not in PurePosixPath(name).parts
        return path if relative and path.resolve().is_relative_to(self.root.resolve()) else None

    def _manifest(self) -> dict[str, str]:
        try:
            return dict(json.loads((self.root / MANIFEST).read_text("utf-8")))
        except (OSError, ValueError, TypeError):
            return {}

    def _intact(self, name: str, digest: str | None) -> bool:
        path = self.inside(name)
        return path is not None and path.is_file() and file_digest(path) == digest

    def holds(self, name: str) -> bool:
        """Whether this file is here just as crackrisk wrote it."""
        return self._intact(name, self._manifest().get(name))

    def publish(self, stage: Path, outdated: Callable[[str], bool]) -> list[str]:
        """Bring in the staged files and drop the `outdated` old ones. Says what was moved aside."""
        self.root.mkdir(parents=True, exist_ok=True)
        old, new = self._manifest(), digests(stage)
        changed = [name for name in new if not self._intact(name, new[name])]
        gone = [name for name in old if name not in new and outdated(name)]
        with tempfile.TemporaryDirectory(prefix=".incoming-", dir=self.root) as scratch:
            incoming = Path(scratch)
            for number, name in enumerate(changed):  # a full disk stops the build here
                shutil.copyfile(stage / name, incoming / str(number))
            write_json(incoming / MANIFEST, {n: d for n, d in (old | new).items() if n not in gone})
            foreign = self._in_the_way([n for n in changed if not self._intact(n, old.get(n))])
            dropped = [name for name in gone if self._intact(name, old[name])]
            with _uninterrupted():
                moved = [self._move_aside(name) for name in foreign]
                # Windows refuses to replace a PDF that is open, so that goes first.
                for number, name in sorted(enumerate(changed), key=lambda p: p[1] != "report.pdf"):
                    (self.root / name).parent.mkdir(parents=True, exist_ok=True)
                    (incoming / str(number)).replace(self.root / name)
                (incoming / MANIFEST).replace(self.root / MANIFEST)
                for name in dropped:
                    (self.root / name).unlink()
                    for parent in list(PurePosixPath(name).parents)[:-1]:
                        with suppress(OSError):
                            (self.root / parent).rmdir()
        more = f" and {len(moved) - 1} more" if len(moved) > 1 else ""
        note = "Files that crackrisk had not written were in the way. See"
        return [f"{note} {self.root / name}{more}." for name in moved[:1]]

    def _in_the_way(self, names: list[str]) -> list[str]:
        found = {
            name for name in names if (self.root / name).exists() or (self.root / name).is_symlink()
        }
        parents = {
            str(parent) for name in names for parent in list(PurePosixPath(name).parents)[:-1]
        }
        return sorted(found | {name for name in parents if (self.root / name).is_file()})

    def _move_aside(self, name: str) -> str:
        number = 1
        while (target := self.root / ASIDE / str(number) / name).exists():
            number += 1
        target.parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).rename(target)
        return target.relative_to(self.root).as_posix()
