"""Every tuned constant of a default fit. docs/default-model.md gives the reasons."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Policy:
    """The constants, by the stage that reads them."""

    # The rows that choices are made from
    sample_cells: int = 400_000
    most_sample_rows: int = 20_000  # and that weights may repeat a smaller table's rows to
    studied_rows: int = 4000  # for the columns' relevance, a regression's gate and the tree
    pilot_rows: int = 1000  # and the least of any sample
    probe_rows: int = 500  # to compare clusterings on, and to search among noise
    rows_of_each: int = 16  # that a sample needs of a group

    # Columns
    few_rows: int = 20  # with fewer, a column of two values or an exact fit may be chance
    few_points: int = 4  # distinct rows, which are then points in space and not categories
    most_levels: int = 10  # of an ordinal column
    tail: float = 0.02  # the share at each end that may be strays; more on one value is a limit
    chance_of_copy: float = 0.02  # below which equal rows are copies
    copy_share: float = 0.05  # of the rows; fewer copies do no harm
    fewest_on_pile: int = 5
    pile_share: tuple[float, float] = (0.01, 0.05)  # at an end, and within the range
    pile_excess: tuple[float, float] = (2, 5)  # times the rows on a neighbouring value
    most_inner_piles: int = 2
    harmless_heap: tuple[int, float] = (30, 0.03)  # rows and a share, if it is under both
    most_heaps: int = 200
    peer_share: float = 0.5  # of a heap's rows, on a value that is taken to be as round
    grid_share: float = 0.8  # of the rows, whose grid is then that of the rest too
    coarse_step: float = 0.5  # in deviations within a component
    harmless_ties: float = 0.005  # a chance of two equal cells: more values than a start has seeds
    skew: tuple[float, float] = (0.12, 0.4)  # past which logarithms are tried; and if very wide
    log_offsets: tuple[float, float, int] = (3, 0.03, 5)  # a geometric series; the median is at 1
    transform_cost: tuple[float, float] = (4, 0.03)  # in nats, and in nats for each row
    pile_cost: float = 0.5  # in nats for each row on it, against a limit
    curve_error: float = 0.003  # of a column's variance, that a curve in others may leave
    nesting_error: float = 0.15  # of the errors by chance, that a finer category may leave
    n_pilots: int = 3
    most_pilot_columns: int = 16  # for a full covariance

    # Relevance
    most_to_screen: int = 1000  # columns
    most_bins: int = 6
    false_alarms: float = 0.05  # the irrelevant columns that a wide table is expected to keep
    rare_share: float = 0.01  # of the rows, at a column's end
    tail_chance: float = 1e-4  # that an irrelevant column seems to mark a rare group
    dip_deviations: float = 4
    stray_deviations: float = 7  # past which a cell is a stray; in interquartile ranges, a code

    # Priors
    rate: tuple[float, float] = (1, 0.1)  # of the Gamma prior on the mixture's Poisson rate
    gamma: tuple[float, float] = (2, 60)  # the range of the weights' Dirichlet parameter
    variance_share: float = 0.5  # of a column's variance, that a component is expected to have
    variance_rows: int = 10  # the fewest to learn a shared variance from, and its weight in a pilot
    kappa_rate: float = 100
    dof_rate: float = 0.02
    # Noise must cost a row more than a Gaussian loses on flat data. In one column, any row of a
    # small group would pass for a stray.
    noise_restraint: tuple[float, float] = (4, 0.25)  # in one column, and in more
    category_mass: float = 4
    wrong_names: float = 0.02  # the share that is expected

    # Wide data
    rows_for_full: int = 4  # for each column
    most_full_columns: int = 100
    most_axes: int = 30
    fewest_wide_rows: int = 50  # to learn diagonal covariances from, or the axes of counts
    # The share of the cells that are not zero, under which they are sparse counts. Flags that are
    # commoner do better as categories.
    sparse_share: tuple[float, float] = (0.35, 0.04)  # of counts, and of flags
    spare_axes: int = 3  # past those that stand out: a small group's is among the first of chance

    # Weights
    rare_count: int = 3  # the least count of a sparse table is at most this
    full_table: float = 0.25  # the share of its cells that have a count

    # Regressions
    most_terms: int = 500
    line_kappa: tuple[float, float] = (0.5, 5)  # of its Gamma prior
    line_shape: float = 1
    line_noise: float = 0.1  # the share of y's variance that a regime is expected to leave
    line_distance: float = 0.5  # between two regimes at the least, in sums of their deviations
    line_odds: float = 12  # the log odds of two regimes, for each e-fold of that
    line_overlap: float = 0.3  # of two regimes' cells, past which rows must be scarce between them
    line_dip: float = 3.2  # how scarce, in standard errors
    dip_odds: float = 4  # the log odds for each further one
    line_reach: float = 4  # of a regime's main component, in deviations: others beyond count less
    gate_rounds: int = 3
    most_cells: int = 32
    split_cost: float = 3  # in nats

    # The run. Of a pair, the first is for a single stage that short chains can follow.
    n_chains: int = 2
    budget_seconds: tuple[float, float] = (0.5, 0.7)  # of counted work for each chain
    seconds_for_each_row: float = 0.002  # small data get less, and need less
    iterations: tuple[int, int] = (45, 5000)
    first_stage: tuple[int, int] = (150, 250)  # iterations, at the most
    chain_bytes: int = 100_000_000
    disagreement: tuple[float, float] = (0.02, 0.3)  # of the halves: to stop below, to warn above
    fewest_iterations: int = 20  # to judge by, and to run if short chains can follow
    # If each component is a cluster: the effective sample size and R-hat to stop at, and to warn at
    settled: tuple[float, float] = (100, 1.05)
    unsettled: tuple[float, float] = (20, 1.1)
    round_trip_seconds: float = 0.1  # counted for each step on Dask
    waiting_seconds: float = 30.0  # that a fit with no budget may spend on round trips

    # Short chains, while the halves of the run disagree
    short_rows: tuple[int, int] = (1200, 20_000)  # of each one's sample, which is else an eighth
    stepping_seconds: float = 0.25  # of counted work for each one's steps, over the columns
    short_seconds: float = 0.7  # of counted work for all of them
    most_chains: int = 16  # in all

    # From draws to clusters; the trained weights are in clustering/weights.json
    prediction_work: float = 1e9  # rows × draws × the numbers in a draw
    predicted_values: float = 150_000  # in all the draws, which a saved model holds
    fewest_draws: int = 6  # for any average
    most_draws: int = 100  # that predict
    tree_draws: int = 12
    strange_nats: float = 5  # by which a warm start's new rows fall below an earlier fit's
    neighbours: int = 15
    most_fragments: int = 200
    further_counts: int = 10  # past twice the leaves, that get some support
    least_suggested_gain: float = 0.005  # in the best suggestion's expected adjusted Rand index
    well_supported: float = 0.8  # a count, to be stated without reserve

    def sample_size(self, n_columns: int) -> int:
        """The rows that a choice is made from."""
        return min(max(self.sample_cells // n_columns, self.pilot_rows), self.most_sample_rows)


POLICY = Policy()
