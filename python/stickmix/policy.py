"""Every tuned constant of a default fit. docs/default-model.md gives the reasons."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Policy:
    """The constants, by the stage that reads them."""

    # The rows that choices are made from
    sample_cells: int = 400_000
    sample_rows: tuple[int, int] = (1000, 20_000)

    # Columns
    few_rows: int = 20  # with fewer, a column of two values or an exact fit may be chance
    few_points: int = 4  # distinct rows, which are then points in space and not categories
    most_levels: int = 10  # of an ordinal column
    tail: float = 0.02  # the share at each end that may be strays
    code_distance: float = 6  # from any other value, in the others' interquartile ranges
    chance_of_copy: float = 0.02  # below which equal rows are copies
    copy_share: float = 0.05  # of the rows; fewer copies do no harm
    fewest_on_pile: int = 5
    pile_share: tuple[float, float] = (0.01, 0.05)  # at an end, and within the range
    pile_excess: tuple[float, float] = (2, 5)  # times the rows on a neighbouring value
    most_inner_piles: int = 2
    limit_share: float = 0.02  # of the rows, on the last value of a grid
    coarse_step: float = 0.5  # in deviations within a component
    skew: tuple[float, float] = (0.12, 0.4)  # past which logarithms are tried; and if very wide
    log_offsets: tuple[float, ...] = (3, 1, 0.3, 0.1, 0.03)  # from the end to the median is 1
    transform_cost: tuple[float, float] = (4, 0.03)  # in nats, and in nats for each row
    pile_cost: float = 0.5  # in nats for each row on it, against a limit
    pooled_rows: float = 10  # the weight of the mean variance in each component's
    n_pilots: int = 3
    pilot_rows: int = 1000
    most_pilot_columns: int = 16  # for a full covariance

    # Relevance
    screened_rows: int = 5000
    fewest_to_screen: int = 50
    most_to_screen: int = 1000  # columns
    most_bins: int = 6
    false_alarms: float = 0.05  # the irrelevant columns that a wide table is expected to keep
    rare_tail: tuple[float, int] = (0.01, 15)  # a column's end: a share of the rows, and the fewest
    tail_chance: float = 1e-4  # that an irrelevant column seems to mark a rare group
    dip_deviations: float = 4
    stray_deviations: float = 7

    # Priors
    rate: tuple[float, float] = (1, 0.1)  # of the Gamma prior on the mixture's Poisson rate
    gamma: tuple[float, float] = (2, 60)  # the range of the weights' Dirichlet parameter
    variance_share: float = 0.5  # of a column's variance, that a component is expected to have
    fewest_to_learn: int = 8  # rows, for the components' shared covariance
    kappa_rate: float = 100
    dof_rate: float = 0.02
    category_mass: float = 4

    # Wide data
    rows_for_full: int = 4  # for each column
    most_full_columns: int = 100
    most_axes: int = 30

    # Weights
    repeated_rows: int = 20_000  # that the sampler may be given for a table of fewer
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
    gate_rows: int = 4000
    gate_rounds: int = 3
    most_cells: int = 32
    split_cost: float = 3  # in nats

    # The run
    n_chains: int = 2
    budget_seconds: float = 0.7  # of counted work, for each chain
    seconds_for_each_row: float = 0.002  # small data get less, and need less
    iterations: tuple[int, int] = (45, 5000)
    fewest_before_short: int = 24  # iterations, if short chains can follow
    first_stage: int = 250  # iterations, at the most
    chain_bytes: int = 100 << 20
    disagreement: tuple[float, float] = (0.02, 0.3)  # of the halves: to stop below, to warn above
    judged_rows: int = 500  # whose pairs measure it, and the silhouette
    fewest_iterations: int = 20  # to judge by
    # If each component is a cluster: the effective sample size and R-hat to stop at, and to warn at
    settled: tuple[float, float] = (100, 1.05)
    unsettled: tuple[float, float] = (20, 1.1)
    start_steps: int = 30  # on a sample, before a run on Dask
    strange_rows: int = 500  # that it leaves as noise, which then join the sample
    round_trip_seconds: float = 0.1  # counted for each step on Dask
    waiting_seconds: float = 30.0  # that a fit with no budget may spend on round trips

    # Short chains, while the halves of the run disagree
    stepping_seconds: float = 0.4  # of counted work for each one's steps, over the columns
    short_seconds: float = 2.5  # of counted work for all of them
    first_round: int = 8  # chains in all; each further round doubles them
    most_chains: int = 16

    # From draws to clusters; the trained weights are in clustering/weights.json
    prediction_work: float = 1e9  # rows × draws × the numbers in a draw
    predicted_values: float = 150_000  # in all the draws, which a saved model holds
    predicted_draws: tuple[int, int] = (6, 100)
    tree_draws: int = 12
    tree_rows: int = 5000
    strange_nats: float = 5  # by which a warm start's new rows fall below an earlier fit's
    rows_of_each: int = 16  # that a sample should have of every component
    noise_draws: int = 4  # that decide which of its rows are noise
    ripple_noise: float = 0.2  # the mean probability of noise, for rows of a cluster
    tree_axes: int = 50
    neighbours: int = 15
    intersected_draws: int = 7  # whose meet seeds the fragments
    most_fragments: int = 200
    fewest_in_fragment: int = 3
    further_counts: int = 10  # past twice the leaves, that get some support
    least_suggested_gain: float = 0.005  # in the best suggestion's expected adjusted Rand index
    well_supported: float = 0.8  # a count, to be stated without reserve

    def sample_size(self, n_columns: int) -> int:
        """The rows that a choice is made from."""
        fewest, most = self.sample_rows
        return min(max(self.sample_cells // n_columns, fewest), most)


POLICY = Policy()
