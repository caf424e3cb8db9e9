"""The terms of each part of the model, and how much each group of tables counts."""

N_FOLDS = 10

MERGE = [
    *("harmonic_share", "distance", "distance*disconnected", "association", "conductance"),
    *("dip", "persistence", "valley", "mismatch", "co_assignment"),
]
_SPLIT = [
    *("size", "balance", "joined_leaves", "log_leaves", "disconnected", "association"),
    *("conductance", "neck", "dip", "persistence", "valley", "continuation", "contrast"),
    "co_assignment",
]
SPLIT = ["1", *_SPLIT, "planarity", *(f"{term}*planarity" for term in _SPLIT)]
LEVEL = [
    *("surprisal", "silhouette", "modularity", "explained_variance"),
    *("explained_variance*log_leaves", "straddling", "straddling*planarity", "is_root"),
    *("is_finest", "last_continuation*planarity", "last_mismatch", "next_association"),
    *("next_conductance", "next_neck", "next_co_assignment"),
]
SHORTFALL = ["score_gap", "past_leaves"]
SHARPNESS = ["1", "log_rows", "log_axes", "log_dimension", "log_leaves", "straddling"]

# The weight of a table: for the clusters, and for the sharpness of their support. A part of a table
# has a count that was picked at random, which says little of how often a count is right.
TABLE_WEIGHTS = {
    "real": (3, 2),
    "real part": (0.8, 0.1),
    "suite": (2, 0.5),
    "suite part": (0.7, 0.1),
    "battery": (0.3, 0.1),
    "messy": (1.5, 1.5),
    "null": (2, 2),
    "generated": (1, 1),
    "mixed": (1, 3),
}
