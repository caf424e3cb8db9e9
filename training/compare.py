"""The paired gain of one design over another, with its standard error.

    python -m training.compare OLD NEW

Both are names that were given to training.evaluate. The tables of a study are not independent,
so the error is over studies.
"""

import argparse

import numpy as np
import pandas as pd

from .places import CACHE

_COMPARED = ["index", "cut", "suggested", "log score", "agreement", "seconds"]


def paired_gain(gains: pd.Series, studies: pd.Series) -> tuple[float, float]:
    """The mean, and its cluster-robust standard error."""
    sums = (gains - gains.mean()).dropna().groupby(studies).sum()
    if len(sums) < 2:
        return gains.mean(), np.nan
    return gains.mean(), np.sqrt(np.sum(sums**2) * len(sums) / (len(sums) - 1)) / gains.count()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs=2)
    old, new = (
        pd.read_pickle(CACHE / f"{name}.scores").set_index(["group", "name", "seed"])
        for name in parser.parse_args().names
    )
    old, new = old.align(new, "inner")
    gains = new.filter(_COMPARED).astype(float) - old.filter(_COMPARED)
    table = {
        name: {key: "{:+.3f} ± {:.3f}".format(*paired_gain(own[key], old.study)) for key in own}
        for name, own in [*gains.groupby("group", sort=False), ("all", gains)]
    }
    print(pd.DataFrame(table).T.replace("+nan ± nan", "").to_string())


if __name__ == "__main__":
    main()
