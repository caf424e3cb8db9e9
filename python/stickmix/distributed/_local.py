"""A cluster on this machine."""

import logging

from distributed import LocalCluster


def local_cluster(n_workers: int) -> LocalCluster:
    """Processes of one thread each, which listen on the loopback address alone."""
    return LocalCluster(
        n_workers=n_workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        # Without a dashboard, the scheduler would still serve status pages on every interface.
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.ERROR,
    )
