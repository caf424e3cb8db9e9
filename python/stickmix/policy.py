"""Every tuned constant of a default fit. docs/default-model.md gives the reasons."""

from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class LinkageWeights:
    """Of the log odds that two groups of components are different clusters (cpp/tree/)."""

    height: float = 3.08
    height_error: float = 10.65
    dip: float = 4.79
    separation: float = 3.9
    touching: float = 0.53
    narrowness: float = 0.86
    open: float = 1.6
    elongation: float = 2.12
    mismatch: float = 4.5
    curve_dip: float = 4.18
    continuation: float = 0.94
    # In the plane, and for each e-fold of the dimension
    constant: tuple[float, float] = (84.16, 6.6)
    persistence: tuple[float, float] = (6.84, -1.47)
    size: tuple[float, float] = (3.71, -2.22)
    conductance: tuple[float, float] = (1.66, 4.75)
    modularity: tuple[float, float] = (6.95, -0.62)
    components: tuple[float, float] = (-8.05, 3.39)
    least_persistence: float = 0.00042
    rows: float = -11.14
    fewer_components: float = 6.18

    def deeper(self, scale: float) -> "LinkageWeights":
        """With the evidence of a valley between two components scaled."""
        names = "dip", "separation", "narrowness", "mismatch"
        return replace(self, **{name: scale * getattr(self, name) for name in names})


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
    line_odds: float = 30  # the log odds of two regimes, for each e-fold of that
    line_overlap: float = 0.3  # of two regimes' cells, past which rows must be scarce between them
    line_dip: float = 3.2  # how scarce, in standard errors
    dip_odds: float = 10  # the log odds for each further one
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
    instability: tuple[float, float] = (0.01, 0.2)  # of the clusters: to stop below, to warn above
    judged_rows: int = 500  # whose pairs measure it
    judged_pairs: int = 10_000
    fewest_iterations: int = 20  # to judge by
    # If each component is a cluster: the effective sample size and R-hat to stop at, and to warn at
    settled: tuple[float, float] = (100, 1.05)
    unsettled: tuple[float, float] = (20, 1.1)
    start_steps: int = 30  # on a sample, before a run on Dask
    strange_rows: int = 500  # that it leaves as noise, which then join the sample
    round_trip_seconds: float = 0.1  # counted for each step on Dask
    waiting_seconds: float = 30.0  # that a fit with no budget may spend on round trips

    # Short chains, while the clusters are unstable
    # A short chain's steps, which fall as 1 / columns
    stepping_seconds: tuple[float, float] = (0.02, 0.2)  # of counted work: the least, and at most
    short_share: float = 1 / 3  # of a long chain's, which that work may always buy
    seconds_for_instability: float = 50  # of counted work for all of them, times the instability
    short_seconds: tuple[float, float] = (1.7, 3.6)  # the range of that work
    instability_for_each_chain: float = 0.001  # to stop below: a few chains may agree by luck
    first_round: int = 8  # chains in all; each further round doubles them
    most_chains: tuple[int, int] = (32, 64)  # by default, and if a longer run is asked for

    # The posterior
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
    linkage: LinkageWeights = field(default_factory=LinkageWeights)
    depth_scales: tuple[float, ...] = (1 / 1.5, 1.5)  # of a saddle's depth, which is uncertain
    intersected_draws: int = 7  # whose meet seeds the fragments
    most_fragments: int = 200
    fewest_in_fragment: int = 3
    leaf_draws: int = 3  # that place a row among leaves made of fragments
    unsplit_weight: float = 0.6  # of a draw's say, on rows that share one of its components
    plausible_count: float = 0.01  # has this share of the likeliest one's probability
    least_doubt: float = 0.002  # the share of a row that one cluster gives another
    temperature: float = 2.5  # that divides the log odds of a split

    def sample_size(self, n_columns: int) -> int:
        """The rows that a choice is made from."""
        fewest, most = self.sample_rows
        return min(max(self.sample_cells // n_columns, fewest), most)


POLICY = Policy()
