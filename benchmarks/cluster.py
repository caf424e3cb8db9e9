"""A fit on two Dask worker processes against the same on two threads, and what a step costs.

The rows reach the cluster through files. Times are wall times, so the machine must be idle.
"""

import importlib
import math
import pickle
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import dask
import dask.array as da
import numpy as np
import psutil
from distributed import Client, Worker, WorkerPlugin
from large_tables import gaussians
from memory import in_own_process, peak_bytes
from printing import print_table
from sklearn.metrics import adjusted_rand_score

import stickmix as sm
from stickmix._common.rows import read_rows
from stickmix.distributed._blocks import Blocks
from stickmix.distributed._local import local_cluster
from stickmix.distributed._placement import PlacedShards, shard_sizes
from stickmix.distributed._shard import Shard
from stickmix.mixture import _fitting

N_ROWS, N_COLUMNS, N_FILES, N_WORKERS = 1_000_000, 10, 10, 2
PROJECTED_ROWS, PROJECTED_WORKERS = 10**9, 100


def write_workload(folder: Path) -> None:
    X, truth = gaussians(N_ROWS)
    for index, part in enumerate(np.split(X, N_FILES)):
        np.save(folder / f"{index}.npy", part)
    np.save(folder / "truth.npy", truth)


def lazy_rows(folder: Path, n_files: int) -> da.Array:
    parts = (dask.delayed(np.load)(folder / f"{index}.npy") for index in range(n_files))
    shape = (N_ROWS // N_FILES, N_COLUMNS)
    return da.concatenate([da.from_delayed(part, shape, float) for part in parts])


def cpu_seconds() -> float:
    """Of this process and its workers."""
    own = psutil.Process()
    return sum(sum(process.cpu_times()[:2]) for process in (own, *own.children(recursive=True)))


def timed_fit(X: Any, folder: Path, iterations: int | None = None) -> dict[str, float]:
    model = sm.DPMixture(iterations=iterations, n_jobs=N_WORKERS, random_state=0)
    start, cpu = time.perf_counter(), cpu_seconds()
    with warnings.catch_warnings(action="ignore", category=sm.ConvergenceWarning):
        labels = np.asarray(model.fit(X).labels_)
    seconds, cpu, peak = time.perf_counter() - start, cpu_seconds() - cpu, peak_bytes()
    score = adjusted_rand_score(np.load(folder / "truth.npy")[: len(labels)], labels)
    found = {"clusters": model.n_clusters_, "steps": model.n_iter_}
    return {"seconds": seconds, "cpu": cpu, "peak": peak, "score": score, **found}


def threaded_fit(folder: Path) -> dict[str, float]:
    return timed_fit(lazy_rows(folder, N_FILES).compute(scheduler="sync"), folder)


class Watch(WorkerPlugin):
    """Notes every row that a worker ever holds, by its first cell, and the time spent in shards."""

    name = "watch"

    def setup(self, worker: Worker) -> None:
        importlib.import_module("stickmix.distributed")  # imports are timed in neither fit
        self.worker, self.cells, self.seconds = worker, [np.zeros(0)], 0.0

    def transition(self, key: Any, start: str, finish: str, **details: Any) -> None:
        value = self.worker.data.get(key) if finish == "memory" else None
        if isinstance(value, Shard) and start == "flight":
            value = read_rows(value.rows)
        if isinstance(value, np.ndarray) and value.shape[1:] == (N_COLUMNS,):
            self.cells.append(value[:, 0].copy())
        if finish == "memory" and "stickmix-round" in str(key):
            spans = self.worker.state.tasks[key].startstops
            self.seconds += sum(span["stop"] - span["start"] for span in spans)


def on_workers(client: Client, read: Callable[[Watch], Any]) -> list[Any]:
    return list(client.run(lambda dask_worker: read(dask_worker.plugins["watch"])).values())


def clocks(client: Client) -> Counter[str]:
    interfaces = psutil.net_io_counters(pernic=True)
    return Counter(
        wall=time.perf_counter(),
        serial=time.process_time(),
        work=sum(on_workers(client, lambda watch: watch.seconds)),
        wire=sum(own.bytes_sent for name, own in interfaces.items() if name in ("lo", "lo0")),
    )


@contextmanager
def metered(client: Client) -> Iterator[Counter[str]]:
    """What the fit inside spends while it samples, and the rows that it fetches."""
    spent: Counter[str] = Counter()
    run, call, take = _fitting.follow, PlacedShards.__call__, Blocks.take

    def metered_call(shards: PlacedShards, method: Any, calls: Any) -> list[Any]:
        replies = call(shards, method, calls)
        size = sum(len(pickle.dumps(part)) for part in (*calls.values(), *replies))
        spent.update(rounds=1, tasks=len(shards._last_round), calls=len(calls), payload=size)
        return replies

    def metered_run(*arguments: Any) -> None:
        spent.subtract(clocks(client))
        with patch.object(PlacedShards, "__call__", metered_call):
            run(*arguments)
        spent.update(clocks(client))

    def metered_take(blocks: Blocks, rows: np.ndarray) -> np.ndarray:
        spent.update(fetched=len(rows))
        return take(blocks, rows)

    with patch.object(_fitting, "follow", metered_run), patch.object(Blocks, "take", metered_take):
        yield spent


def print_fits(threads: dict[str, float], cluster: dict[str, float]) -> None:
    print_table(
        [f"{N_ROWS:,} × {N_COLUMNS}", "seconds", "× threads", "CPU s", "steps", "clusters", "ARI"],
        [
            [
                *(name, f"{fit['seconds']:.1f}", f"{fit['seconds'] / threads['seconds']:.2f}"),
                *(f"{fit['cpu']:.1f}", fit["steps"], fit["clusters"], f"{fit['score']:.4f}"),
            ]
            for name, fit in (("two threads", threads), ("two worker processes", cluster))
        ],
    )


def measured_step(n_rows: int, spent: Counter[str], steps: float) -> dict[str, float]:
    step = {name: total / steps for name, total in spent.items()}
    shape = {"rows": n_rows, "shards": len(shard_sizes(n_rows, N_COLUMNS)), "workers": N_WORKERS}
    work = step["work"] / N_WORKERS
    return step | shape | {"work": work, "overhead": step["wall"] - work}


def seconds_for_a_task(client: Client, folder: Path) -> float:
    """The client's and the scheduler's CPU time, in rounds of as many tasks as are projected."""
    count = len(shard_sizes(PROJECTED_ROWS, N_COLUMNS))
    many = {"shard_sizes": lambda *shape: [200] * count, "_FULL_TASK": 1}
    with metered(client) as spent, patch.multiple("stickmix.distributed._placement", **many):
        timed_fit(lazy_rows(folder, 1)[: 200 * count], folder, iterations=4)
    return spent["serial"] / spent["tasks"]


def projected_step(step: dict[str, float], task_seconds: float) -> dict[str, float]:
    sizes = shard_sizes(PROJECTED_ROWS, N_COLUMNS)
    more = len(sizes) / step["shards"]
    busiest = math.ceil(len(sizes) / PROJECTED_WORKERS) * max(sizes)
    tasks = step["calls"] * more  # shards this large share no task
    return {name: step[name] * more for name in ("payload", "wire")} | {
        "tasks": tasks,
        "rows": PROJECTED_ROWS,
        "workers": PROJECTED_WORKERS,
        "shards": len(sizes),
        "rounds": step["rounds"],
        "work": step["work"] * N_WORKERS / step["rows"] * busiest,
        "overhead": step["overhead"] + task_seconds * tasks,
    }


def print_steps(measured: list[dict[str, float]], task_seconds: float) -> None:
    steps = [*measured, projected_step(measured[-1], task_seconds)]
    lines: dict[str, Callable[[dict[str, float]], str]] = {
        "rows": lambda s: f"{s['rows']:,}",
        "workers, shards": lambda s: f"{s['workers']}, {s['shards']}",
        "round trips, tasks": lambda s: f"{s['rounds']:.1f}, {s['tasks']:.1f}",
        "requests and replies, kB a shard": lambda s: f"{s['payload'] / s['shards'] / 1e3:.1f}",
        "all network traffic, MB": lambda s: f"{s['wire'] / 1e6:.2f}",
        "work on a worker's rows, ms": lambda s: f"{s['work'] * 1e3:,.0f}",
        "overhead, ms": lambda s: f"{s['overhead'] * 1e3:,.0f}",
    }
    headings = ["a step: one sweep and its proposals", *["measured"] * len(measured), "projected"]
    print_table(headings, [[name, *map(cell, steps)] for name, cell in lines.items()])
    print(
        "The last column is a projection, not a measurement. It takes workers of one thread like "
        "these, as many clusters, and a network as fast as the loopback. Traffic grows with the "
        "shards, and work with a worker's rows. Each task adds to the overhead the "
        f"{task_seconds * 1e3:.1f} ms of CPU time that it took the client and the scheduler here, "
        "in rounds of that many tasks."
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        in_own_process(write_workload, folder)
        threads = in_own_process(threaded_fit, folder)
        with local_cluster(N_WORKERS) as cluster, Client(cluster) as client:
            client.register_plugin(Watch())
            with metered(client) as spent:
                fit = timed_fit(lazy_rows(folder, N_FILES), folder)
            peaks = client.run(peak_bytes).values()
            held = on_workers(client, lambda watch: len(np.unique(np.concatenate(watch.cells))))
            with metered(client) as spent_on_few:
                few = timed_fit(lazy_rows(folder, 1), folder)
            task_seconds = seconds_for_a_task(client, folder)
    print_fits(threads, fit)
    processes = [
        ("the threaded fit", threads["peak"], N_ROWS),
        ("client and scheduler", fit["peak"], spent["fetched"]),
        *(("a worker", *own) for own in zip(peaks, held, strict=True)),
    ]
    rows = [[name, f"{peak / 1e6:.0f}", f"{count:,}"] for name, peak, count in processes]
    print_table(["process", "peak memory, MB", "rows that it ever held"], rows)
    small = measured_step(N_ROWS // N_FILES, spent_on_few, few["steps"])
    print_steps([small, measured_step(N_ROWS, spent, fit["steps"])], task_seconds)


if __name__ == "__main__":
    main()
