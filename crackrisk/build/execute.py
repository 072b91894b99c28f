"""Executing notebooks with papermill, several at a time.

Each worker keeps one kernel and clears it between notebooks, so the imports are paid once.
"""

import logging
import os
import queue
import re
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import Any

from crackrisk.build import BuildError, skip_slow_import
from crackrisk.chapters import notebook_path
from crackrisk.errors import InputError
from crackrisk.resources import PACKAGE, cores

# The slowest first, so that the workers finish together.
_ORDER = ["assessment", "krejsa", "smolsky", "calibration", "density_m2"]
_CLEAR = "get_ipython().reset(new_session=True)"


class _Kernel:
    """This interpreter, whatever kernels the user has installed; on a socket file if possible."""

    def __init__(self, folder: Path) -> None:
        from jupyter_client.kernelspec import KernelSpec
        from jupyter_client.manager import KernelManager

        self._scratch = tempfile.TemporaryDirectory(prefix="ck")
        self.manager = KernelManager(connection_file=os.path.join(self._scratch.name, "k.json"))
        # With a blocking client, papermill would wait for ever on a kernel that has died.
        self.manager.client_class = "jupyter_client.asynchronous.AsyncKernelClient"
        if os.name == "posix" and len(os.fsencode(self._scratch.name)) < 90:
            self.manager.transport, self.manager.ip = "ipc", os.path.join(self._scratch.name, "k")
        self.manager._kernel_spec = KernelSpec(
            argv=[sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"],
            language="python",
        )
        environment = child_environment() | {"IPYTHONDIR": self._scratch.name}
        options = ["--HistoryManager.hist_file=:memory:"]
        self.manager.start_kernel(cwd=str(folder), env=environment, extra_arguments=options)

    def clear(self) -> None:
        client = self.manager.blocking_client()
        client.start_channels()
        client.execute(_CLEAR, silent=True)
        while self.manager.is_alive() and not client.shell_channel.msg_ready():
            time.sleep(0.01)
        client.stop_channels()

    def kill(self) -> None:
        with suppress(AttributeError, OSError):
            self.manager.provisioner.process.kill()  # type: ignore[union-attr]

    def close(self) -> None:
        self.manager.shutdown_kernel(now=True)
        self._scratch.cleanup()


def child_environment() -> dict[str, str]:
    """For a process that must import this very library, on one core, whatever the locale."""
    paths = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    paths = [os.path.abspath(path) for path in paths if path]
    if PACKAGE.parent.name not in ("site-packages", "dist-packages"):
        paths.insert(0, str(PACKAGE.parent))
    return dict(os.environ) | {
        "PYTHONPATH": os.pathsep.join(paths),
        "PYTHONUTF8": "1",
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }


def _execute(chapter: str, parameters: Mapping[str, Any], folder: Path, kernel: _Kernel) -> None:
    import nbformat
    import papermill
    from nbclient.exceptions import DeadKernelError

    def literal(path: Path) -> str:  # papermill formats its paths
        return str(path).replace("{", "{{").replace("}", "}}")

    target = folder / f"{chapter}.ipynb"
    try:
        notebook = papermill.execute_notebook(
            literal(notebook_path(chapter)),
            literal(target),
            dict(parameters),
            progress_bar=False,
            request_save_on_cell_execute=False,
            km=kernel.manager,
        )
    except papermill.PapermillExecutionError as error:
        if error.ename == "InputError":
            raise InputError(*error.evalue.splitlines()) from None
        where = f"{chapter}.ipynb failed in cell {error.exec_count}"
        raise BuildError(f"{where}: {error.ename}: {error.evalue}") from None
    except DeadKernelError:
        raise BuildError(f"{chapter}.ipynb: its kernel died, perhaps for lack of memory.") from None
    # Times, paths and random names would make equal runs differ.
    notebook.metadata.pop("papermill", None)
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        tags = cell.metadata.get("tags", [])
        if "injected-parameters" in tags:
            tags.append("remove-input")  # the table of inputs shows them
        cell.metadata = {"tags": tags} if tags else {}
        for output in [out for out in cell.get("outputs", []) if out.get("name") == "stderr"]:
            if "lesson" not in tags:  # its warnings repeat the page's
                print(f"{chapter}: {re.sub(r'[^ ]*/', '', output.text).strip()}", file=sys.stderr)
            cell.outputs.remove(output)
    text = nbformat.writes(nbformat.from_dict(notebook)) + "\n"
    target.write_bytes(text.encode())


def execute(
    jobs: Mapping[str, Mapping[str, Any]], folder: Path, finished: Callable[[str], object]
) -> None:
    """Execute each chapter with its parameters, in and into `folder`."""
    if not jobs:
        return
    skip_slow_import()
    for name in ("papermill", "traitlets", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    waiting: queue.SimpleQueue[str] = queue.SimpleQueue()
    for chapter in sorted(jobs, key=lambda name: [*_ORDER, name].index(name)):
        waiting.put(chapter)
    kernels: list[_Kernel] = []
    stop = threading.Event()

    def work() -> None:
        kernel = _Kernel(folder)
        kernels.append(kernel)
        try:
            with suppress(queue.Empty):
                chapter = waiting.get_nowait()
                while not stop.is_set():
                    _execute(chapter, jobs[chapter], folder, kernel)
                    finished(chapter)
                    chapter = waiting.get_nowait()
                    kernel.clear()
        finally:
            kernel.close()

    with ThreadPoolExecutor() as pool:
        workers = [pool.submit(work) for _ in range(min(len(jobs), cores(), 4))]
        try:
            done, _ = wait(workers, return_when=FIRST_EXCEPTION)
        finally:
            stop.set()
            for kernel in kernels:
                kernel.kill()
    for worker in done:
        worker.result()
