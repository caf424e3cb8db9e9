"""Every tuned constant of a default fit. docs/default-model.md gives the reasons."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Policy:
    """The constants, by the stage that reads them."""

    # The rows that choices are made from
    sample_cells: int = 2_000_000
    sample_rows: tuple[int, int] = (1000, 20_000)

    # Columns
    few_rows: int = 20  # with fewer, a column of two values or an exact fit may be chance
    few_points: int = 4  # distinct rows, which are then points in space and not categories
    repeated_share: float = 0.75  # of distinct rows, below which repeats are jittered

    # Priors
    rate: tuple[float, float] = (1, 0.1)  # of the Gamma prior on the mixture's Poisson rate
    gamma: tuple[float, float] = (2, 60)  # the range of the weights' Dirichlet parameter
    variance_share: float = 0.5  # of a column's variance, that a component is expected to have
    kappa_rate: float = 100
    dof_rate: float = 0.02
    category_mass: float = 4

    # Wide data
    rows_for_full: int = 10  # for each column: with this many, a full covariance costs little
    most_full_columns: int = 100
    most_axes: int = 30
    clear_eigenvalue: float = 1.5  # times the Marchenko–Pastur edge
    fewest_to_hold_out: int = 8
    clear_gain: float = 0.5  # in log density, for each row

    # The run
    budget_seconds: float = 3.0  # of counted work on one thread
    seconds_for_each_row: float = 0.002  # small data get less, and need less
    iterations: tuple[int, int] = (150, 20_000)
    chain_bytes: int = 100 << 20
    settled: tuple[float, float] = (100, 1.05)  # the effective sample size and R-hat to stop at
    unsettled: tuple[float, float] = (20, 1.1)  # and to warn at
    start_steps: int = 30  # on a sample, before a run on Dask
    round_trip_seconds: float = 0.1  # counted for each step on Dask
    waiting_seconds: float = 30.0  # that a fit with no budget may spend on round trips

    # Modal merging
    valley: float = 0.05  # the depth, in log density, that parts two modes
    alike: float = 1.25  # a ratio of two components' mean deviations
    neighbours: float = 8.0  # the Mahalanobis distance within which a saddle is sought
    body: float = 0.8  # the share of a component's mass that counts as its body

    def sample_size(self, n_columns: int) -> int:
        """The rows that a choice is made from."""
        fewest, most = self.sample_rows
        return min(max(self.sample_cells // n_columns, fewest), most)


POLICY = Policy()
