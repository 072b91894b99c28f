"""`python -m benchmarks [PART]...` prints Markdown tables. Answers that disagree stop it."""

import os
import platform
import sys
from importlib import import_module

from crackrisk.resources import cores

PARTS = ("risk_curve", "lives", "laws", "cracks", "planning", "counting", "commands", "scaling")

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as the command line sets it
print(f"{cores()} cores, {platform.machine()}, Python {platform.python_version()}")
header = None
for part in sys.argv[1:] or PARTS:
    for row in import_module(f"benchmarks.{part}").rows():
        if list(row) != header:
            header = list(row)
            print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
        print(f"| {' | '.join(row.values())} |", flush=True)
