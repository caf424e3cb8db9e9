"""DPMixture's default fit on the real tables, against scikit-learn's variational mixture.

Each has one thread. labelled_sets.py says where the data are looked for.
"""

import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from labelled_sets import NO_SHARED, SHARED, reference
from printing import print_table, skip
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits

import stickmix as sm


def seconds(function: Callable[[Any], object], rows: Any) -> float:
    start = time.perf_counter()
    function(rows)
    return time.perf_counter() - start


@threadpool_limits.wrap(limits=1)
def main() -> None:
    if not SHARED.is_dir():
        skip(NO_SHARED)
    warnings.simplefilter("ignore", ConvergenceWarning)
    real, times = reference("real_tables"), {}
    for name in real["NAMES"]:
        table = real["load"](name)[0]
        ours = seconds(sm.DPMixture(n_jobs=1, random_state=0).fit, table)
        theirs = seconds(real["variational_labels"], real["for_peers"](name, table))
        times[name] = ours, theirs
    ours, theirs = np.array(list(times.values())).T
    slowest = sorted(times, key=times.__getitem__, reverse=True)[:5]
    rows = [[name, *times[name]] for name in slowest]
    rows.append([f"all {len(times)}", ours.sum(), theirs.sum()])
    print_table(
        ["the slowest tables", "seconds", "scikit-learn's"],
        ([name, *(f"{own:.1f}" for own in pair)] for name, *pair in rows),
    )
    print(
        f"DPMixture takes {ours.sum() / theirs.sum():.2f} times scikit-learn's time in all, "
        f"and {np.median(ours / theirs):.1f} times on the median table."
    )


if __name__ == "__main__":
    main()
