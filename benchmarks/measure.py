"""Clocks, and the rows of the tables."""

import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import psutil

Row = dict[str, str]
T = TypeVar("T")


def best(work: Callable[[], T], repeats: int = 5) -> tuple[float, T]:
    """The shortest time in seconds, so that warming up and compiling do not count."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return min(times), answer


def run(folder: Path, program: str, *words: object, memory: bool = False) -> tuple[float, float]:
    """A command's seconds, and if asked the most megabytes that its processes held together."""
    line = [str(Path(sys.executable).with_name(program)), *map(str, words)]
    log, peak, start = folder / "log.txt", 0, time.perf_counter()
    with log.open("w") as out, subprocess.Popen(line, cwd=folder, stdout=out, stderr=out) as child:
        while memory and child.poll() is None:
            with suppress(psutil.Error):
                parent = psutil.Process(child.pid)
                family = [parent, *parent.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in family))
            time.sleep(0.05)
    if child.returncode:
        raise SystemExit(f"{' '.join(line)} failed:\n{log.read_text()[-2000:]}")
    return time.perf_counter() - start, peak / 1e6


def seconds(value: float) -> str:
    return f"{value * 1e3:.3g} ms" if value < 0.9995 else f"{float(f'{value:.3g}'):,g} s"


def agree(what: str, difference: float, allowed: float) -> None:
    if not difference <= allowed:
        raise SystemExit(f"{what}: the answers differ by {difference:.2g}, more than {allowed:g}.")


def against(work: str, ours: float, peer: str, theirs: float, goal: float | None, note: str) -> Row:
    """`goal` is how many times as fast as the peer crackrisk should be."""
    met = goal and f"{goal:.3g}×: {'met' if theirs / ours >= goal else '**missed**'}"
    return {
        "Work": work,
        "crackrisk": seconds(ours),
        "Peer": f"{peer}: {seconds(theirs)}",
        "Speed-up": f"{float(f'{theirs / ours:.2g}'):,g}×",
        "Goal": met or "none",
        "Answers": note,
    }
