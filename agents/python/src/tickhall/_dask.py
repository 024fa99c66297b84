"""Hands a sweep's runs to Dask workers.

No row or statistic is computed here. One local `tickhall sweep --delegate` owns the folder, and
each worker calls `tickhall sweep-batch`, so the files are those of a local sweep.
"""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import uuid
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tickhall._errors import Error
from tickhall._exchange import find_program
from tickhall._program import start

try:
    from distributed import Client, KilledWorker, WorkerPlugin, as_completed, get_worker
except ModuleNotFoundError as missing:
    raise ModuleNotFoundError(
        "a sweep on a cluster needs Dask: install tickhall with its `dask` extra", name=missing.name
    ) from missing

# Long enough to dwarf the cost of a task, and short enough that a lost worker takes little with it.
_BATCH_SECONDS = 2.0
_MAX_BATCH_RUNS = 1_000
# An adaptive cluster grows only if it sees a backlog.
_LEAST_BACKLOG = 32
_BACKLOG_PER_THREAD = 3


@dataclass
class Batch:
    """What came back for a range of runs."""

    rows: list[str]
    """The rows of its first runs, in order."""
    seconds: float
    crash: str
    """Why the next run has no row, if it has none."""


class Plan(WorkerPlugin):
    """Puts a sweep's plan and data files on every worker, also on those that join later."""

    def __init__(self, files: dict[str, bytes]) -> None:
        self.files = files
        self.folder = ""

    def setup(self, worker: Any) -> None:
        self.folder = tempfile.mkdtemp(prefix="tickhall-", dir=worker.local_directory)
        for name, content in self.files.items():
            Path(self.folder, name).write_bytes(content)
        self.files = {}

    def teardown(self, worker: Any) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def run_batch(plugin: str, program: str, runs: range) -> Batch:
    """Runs on a worker, with the worker's own TICKHALL_BIN, else `program`, else the PATH."""
    worker: Any = get_worker()
    began = time.monotonic()
    try:
        found = find_program(os.environ.get("TICKHALL_BIN") or shutil.which(program))
    except FileNotFoundError as error:
        raise Error(f"on the worker {worker.address}: {error}") from None
    command = [found, "sweep-batch", worker.plugins[plugin].folder, str(runs.start), str(runs.stop)]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
    log = " ".join(done.stderr.decode(errors="replace").split())[-300:]
    # Wrong input, such as another release of the program, would fail every run alike.
    if done.returncode == 2:
        raise Error(f"on the worker {worker.address}: {log.removeprefix('error: ')}")
    rows = done.stdout.decode(errors="replace").split("\n")[:-1]
    crash = f"the program ended with status {done.returncode}. {log}".strip()
    return Batch(rows, time.monotonic() - began, crash if len(rows) < len(runs) else "")


def sweep(client: Client, program: str, arguments: Sequence[str]) -> tuple[str, str]:
    """Does what `tickhall sweep ARGUMENTS` does. Gives its output, and what it said of failures."""
    with start(program, ["sweep", "--delegate", *arguments]) as owner:
        greeting = owner.output.readline()
        if not greeting.startswith('{"folder"'):
            # Wrong input, or a request for help.
            printed, error = owner.finish()
            return greeting + printed, error
        job = json.loads(greeting)
        names = ["sweep.json", *job["files"]]
        files = {name: Path(job["folder"], name).read_bytes() for name in names}
        pending = deque(range(*ends) for ends in job["pending"])
        with contextlib.closing(_compute(client, program, files, pending)) as results:
            try:
                for lines in results:
                    try:
                        owner.input.write(lines)
                        owner.input.flush()
                    except BrokenPipeError:
                        break
            except Error as error:
                raise Error(f"{error}\nThe rows so far are kept in {job['folder']}") from error
        return owner.finish()


def _compute(
    client: Any, program: str, files: dict[str, bytes], pending: deque[range]
) -> Generator[str, None, None]:
    """Yields lines for the folder's owner, until each pending run has had one."""
    if not pending:
        return
    name = f"tickhall-{uuid.uuid4().hex}"
    client.register_plugin(Plan(files), name=name)
    flying: dict[Any, range] = {}
    finished: Any = as_completed(loop=client.loop)  # type: ignore[no-untyped-call]
    suspects: set[int] = set()
    size, threads, counted = 1, 0, 0.0
    if not client.nthreads():
        print("waiting for the cluster's first worker", file=sys.stderr, flush=True)
    try:
        while pending or flying:
            if time.monotonic() - counted > _BATCH_SECONDS:
                threads, counted = sum(client.nthreads().values()), time.monotonic()
            backlog = max(_LEAST_BACKLOG, _BACKLOG_PER_THREAD * threads)
            while pending and len(flying) < backlog:
                # Batches shrink towards the end, so that the workers finish together.
                left = pending[-1].stop - pending[0].start
                runs = _take(pending, max(1, min(size, left // backlog)))
                key = f"{name}-{uuid.uuid4().hex}"
                future = client.submit(run_batch, name, program, runs, key=key)
                flying[future] = runs
                finished.add(future)
            future = next(finished)
            runs = flying.pop(future)
            batch = _outcome(future)
            if batch.rows:
                fitting = _BATCH_SECONDS * len(batch.rows) / max(batch.seconds, 1e-3)
                size = min(_MAX_BATCH_RUNS, int(fitting))
            yield "".join(f"row {row}\n" for row in batch.rows)
            if batch.crash:
                suspect, rest = runs[len(batch.rows)], runs[len(batch.rows) + 1 :]
                pending.extendleft([rest] if rest else [])
                # The cause may have been the machine, so a run gets a second try, on its own.
                if suspect in suspects:
                    yield f"failed {suspect} {batch.crash}\n"
                else:
                    suspects.add(suspect)
                    pending.appendleft(range(suspect, suspect + 1))
    except OSError as error:
        raise Error(f"the scheduler cannot be reached: {error}") from error
    finally:
        # With the scheduler gone there is nothing to tidy, and the first error is the one to show.
        if client.status == "running":
            with contextlib.suppress(Exception):
                client.cancel(list(flying))
                client.unregister_worker_plugin(name)


def _take(pending: deque[range], most: int) -> range:
    runs = pending.popleft()
    if len(runs) > most:
        pending.appendleft(runs[most:])
    return runs[:most]


def _outcome(future: Any) -> Batch:
    """Dask itself gives the tasks of a lost worker to another, a few times over."""
    try:
        batch: Batch = future.result()
    except KilledWorker:
        return Batch([], 0.0, "each worker that tried this run died")
    except CancelledError as error:
        raise Error(f"the cluster cancelled a batch: {error}") from error
    future.release()
    return batch
