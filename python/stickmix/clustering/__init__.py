"""From draws' components to one distribution over nested partitions, by a small trained model.

The rows are grouped into leaves, the leaves are joined into a tree, and each level of the tree gets
a probability. docs/default-model.md tells it in a page, and training/ fits the weights.
"""

from ._agglomeration import Agglomeration
from ._graph import NeighbourGraph
from ._leaves import consensus_leaves, majority_links, most_voted
from ._levels import Levels, count_distribution, count_features, grow_tree
from ._tree import ClusterTree
from ._weights import Features, Weights, evaluate, load_weights, term_values

__all__ = [
    "Agglomeration",
    "ClusterTree",
    "Features",
    "Levels",
    "NeighbourGraph",
    "Weights",
    "consensus_leaves",
    "count_distribution",
    "count_features",
    "evaluate",
    "grow_tree",
    "load_weights",
    "majority_links",
    "most_voted",
    "term_values",
]
