"""The terms of each part of the model, and how much each group of tables counts."""

N_FOLDS = 10

MERGE = [
    *("harmonic_share", "distance", "distance*disconnected", "association", "conductance"),
    *("dip", "persistence", "valley", "mismatch", "excess_density", "co_assignment"),
]
_SPLIT = [
    *("size", "balance", "joined_leaves", "log_leaves", "disconnected", "association"),
    *("conductance", "neck", "dip", "persistence", "valley", "continuation", "contrast"),
    *("excess_density", "separation", "co_assignment"),
]
SPLIT = ["1", *_SPLIT, "dip*continuation", "planarity", *(f"{term}*planarity" for term in _SPLIT)]
LEVEL = [
    *("surprisal", "silhouette", "modularity", "is_root"),
    *(f"{name}*high_dimension" for name in ("surprisal", "silhouette", "modularity", "is_root")),
    *("explained_variance*high_dimension", "explained_variance*log_leaves"),
    *("straddling", "straddling*planarity", "last_continuation*planarity", "last_mismatch"),
    *("last_continuation", "high_silhouette"),
    *("next_conductance", "next_neck", "next_co_assignment"),
]
SHORTFALL = ["coarser_gap", "finer_gap", "past_leaves"]
SHARPNESS = [
    *("1", "log_axes", "log_dimension", "log_leaves", "straddling", "last_conductance"),
    *("is_root", "is_root*log_rows"),
]

# The weight of a table: for the clusters, and for the sharpness of their support. A part of a table
# has a count that was picked at random, which says little of how often a count is right.
TABLE_WEIGHTS = {
    "real": (4, 2),
    "real part": (0.8, 0.1),
    "suite": (3, 0.5),
    "suite part": (0.7, 0.1),
    "battery": (0.3, 0.1),
    "messy": (1.5, 1.5),
    "null": (6, 4),
    "generated": (0.5, 0.8),
    "mixed": (1, 3),
}
