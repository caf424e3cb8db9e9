"""What groups and weights cost, and whether groups find a rare cluster and cover their shares."""

import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from large_tables import gaussians
from printing import print_table

import stickmix as sm

N_GROUPS, GROUP_SIZE, RARE = 20, 1000, 10


def seconds_a_step(X: np.ndarray, **given: Any) -> tuple[float, int]:
    """Of the default's sampler, and the rows that it sees. The start and the results cancel.

    One draw of each chain is too few to judge by, so no short chains follow.
    """
    seconds = np.empty((3, 2))
    for turn in seconds:
        for place, iterations in enumerate((20, 120)):
            model = sm.DPMixture(iterations=iterations, burn_in=iterations - 1, n_jobs=1)
            start = time.process_time()
            model.set_params(random_state=0).fit(X, **given)
            turn[place] = time.process_time() - start
    return float(np.ptp(seconds.min(axis=0))) / 100 / 2, model.chain_.n_rows


def costs() -> Iterator[list[object]]:
    rng, n_rows = np.random.default_rng(0), 30_000
    for d in (2, 10):
        X = gaussians(n_rows, d, 8)[0]
        cases: dict[str, dict[str, Any]] = {
            "nothing": {},
            "20 groups": {"groups": rng.integers(N_GROUPS, size=n_rows)},
            "sampling weights": {"sample_weight": rng.uniform(1, 3, n_rows)},
            "whole weights to 1,000": {"sample_weight": rng.integers(1, 1000, n_rows)},
        }
        found = {name: seconds_a_step(X, **given) for name, given in cases.items()}
        for name, (seconds, n_seen) in found.items():
            ratio = seconds / found["nothing"][0]
            yield [d, name, f"{n_seen:,}", f"{1e3 * seconds:.1f}", f"{ratio:.2f}"]


def trial(seed: int) -> tuple[bool, bool, np.ndarray]:
    """Whether the joint fit finds the rare cluster, whether one group's does, and the coverage."""
    rng = np.random.default_rng(seed)
    centres = np.array([[0, 0, 0], [6, 0, 0], [0, 6, 0], [3, 3, 4.5]])
    common = rng.dirichlet([8, 5, 3], N_GROUPS)
    shares = np.c_[common * (1 - RARE / GROUP_SIZE), np.full(N_GROUPS, RARE / GROUP_SIZE)]
    truth = np.concatenate(
        [[*rng.choice(3, GROUP_SIZE - RARE, p=own), *[3] * RARE] for own in common]
    )
    X = centres[truth] + rng.normal(size=(len(truth), 3))
    joint = sm.DPMixture(random_state=seed).fit(X, groups=np.repeat(range(N_GROUPS), GROUP_SIZE))
    alone = sm.DPMixture(random_state=seed).fit(X[:GROUP_SIZE])

    def finds(model: sm.DPMixture) -> bool:
        return model.n_clusters_ == 4 and np.abs(model.means_[3] - centres[3]).max() < 1

    nearest = np.linalg.norm(centres[:, None] - joint.means_, axis=2).argmin(axis=1)
    bounds = np.array([joint.group_intervals(level)[..., nearest] for level in (0.8, 0.95)])
    return finds(joint), finds(alone), (bounds[:, 0] <= shares) & (shares <= bounds[:, 1])


def main() -> None:
    warnings.simplefilter("ignore", sm.ConvergenceWarning)
    print("A step of the default's sampler on 30,000 rows and one thread:\n")
    print_table(["columns", "with", "rows sampled", "ms", "× plain"], costs())
    joint, alone, covered = map(np.array, zip(*map(trial, range(10)), strict=True))
    common, rare = covered[..., :3].mean(axis=(0, 2, 3)), covered[..., 3].mean(axis=(0, 2))
    print(
        f"Ten tables have {N_GROUPS} groups of {GROUP_SIZE:,} rows, with three common clusters in "
        f"varying shares, and one of {RARE} rows in each group.\n\n"
        f"- The joint fit finds the rare one in {joint.sum()}, and a fit to one group in "
        f"{alone.sum()}.\n- The 80% and 95% intervals cover {common[0]:.1%} and {common[1]:.1%} of "
        f"the common clusters' shares.\n- They cover {rare[0]:.1%} and {rare[1]:.1%} of the rare "
        "one's, whose count does not vary as a sample's would."
    )


if __name__ == "__main__":
    main()
