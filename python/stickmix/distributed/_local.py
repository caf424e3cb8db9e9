"""Dask workers on this machine."""

import logging

from distributed import LocalCluster

# Ctrl-C reaches every process of a terminal. The one that made the cluster closes it.
_IGNORE_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"


def local_cluster(n_workers: int) -> LocalCluster:
    """Processes of one thread each, which listen on the loopback address alone."""
    return LocalCluster(
        n_workers=n_workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        # Without a dashboard, the scheduler would still serve status pages on every interface.
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        preload=[_IGNORE_CTRL_C],
        silence_logs=logging.ERROR,
    )
