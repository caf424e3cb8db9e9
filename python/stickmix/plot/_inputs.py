"""What the plots take from estimators, chains and data."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from .._common.arguments import Floats, Labels, whole_number
from ..cec import CEC
from ..chain import Chain
from ..classes import LatentClasses
from ..dataset import Categories, LocalDataset, Schema, data_of, names_of
from ..mixture import DPMixture, DPRegressor
from ..samplers import SamplerBase

Model: TypeAlias = DPMixture | CEC
Source: TypeAlias = DPMixture | DPRegressor | LatentClasses | SamplerBase | Chain

_FEWEST_OF_A_CLUSTER, _TRIAL_ROWS = 20, 200


def fitted(model: object) -> Model:
    """The estimator, checked."""
    if not isinstance(model, DPMixture | CEC):
        raise TypeError(f"model must be a fitted DPMixture or CEC, got {type(model).__name__}")
    check_is_fitted(model, "labels_")
    return model


def chain_of(source: object) -> Chain:
    """The chain of an estimator or a sampler, or the chain itself. It has draws."""
    if isinstance(source, DPMixture | DPRegressor | LatentClasses):
        check_is_fitted(source, "chain_")
        source = source.chain_
    elif isinstance(source, SamplerBase):
        source = source.chain
    if not isinstance(source, Chain):
        raise TypeError(
            f"source must be a DPMixture, a sampler or a Chain, got {type(source).__name__}"
        )
    if not len(source):
        raise ValueError("the chain has no draws: run its sampler past the burn-in")
    return source


def categories_of(model: Model) -> Categories:
    """Of the columns whose cells are read as positions among them. CEC has none."""
    return {} if isinstance(model, CEC) else model.posterior_.schema.categories


def numbers_of(model: Model) -> Labels:
    """The clusters' labels, in the order of the model's other results."""
    return getattr(model, "cluster_numbers_", np.arange(model.n_clusters_))


def position_of(model: Model | DPRegressor, column: int | str) -> int:
    """A column's position, from that or from its name."""
    if not isinstance(column, str):
        return whole_number("column", column, 0, model.n_features_in_ - 1)
    names = names_of(model)
    if column not in names:
        raise ValueError(f"the model has no column {column!r}: its first are {names[:10]}")
    return names.index(column)


def spread(count: int, most: int) -> Labels:
    """At most this many evenly spaced positions."""
    return np.linspace(0, count - 1, min(count, most)).astype(np.intp)


def sample_of(labels: Labels, most: int, fewest: int = _FEWEST_OF_A_CLUSTER) -> Labels:
    """About ``most`` rows in random order, with a few of even the smallest cluster."""
    order = np.random.default_rng(0).permutation(len(labels))
    chosen, rest = order[:most], order[most:]
    lacking = fewest - np.bincount(labels[chosen], minlength=labels.max() + 1)
    rest = rest[lacking[labels[rest]] > 0]
    ranks = pd.Series(labels[rest]).groupby(labels[rest]).cumcount().to_numpy()
    return np.concatenate([chosen, rest[ranks < lacking[labels[rest]]]])


@dataclass(frozen=True)
class Points:
    """Some rows of the data, with their clusters."""

    cells: Floats  # codes for categories, NaN where missing
    labels: Labels
    certainty: Floats  # the probability of the label
    n_rows: int  # of all the data

    @classmethod
    def of(cls, model: Model, X: Any, most: int, fewest: int = _FEWEST_OF_A_CLUSTER) -> "Points":
        """The training rows keep ``labels_``, and other rows get their predictions."""
        matrix = matrix_of(model, X)
        known = model.labels_
        may_be_fitted = isinstance(known, np.ndarray) and len(known) == len(matrix)
        rows = sample_of(known if may_be_fitted else np.zeros(len(matrix), int), most, fewest)
        cells = np.asarray(matrix[rows], float)
        is_fitted = may_be_fitted and _agree(model, cells[:_TRIAL_ROWS], known[rows[:_TRIAL_ROWS]])
        stored = is_fitted and isinstance(model, DPMixture)
        chances = model.probabilities_[rows] if stored else _probabilities(model, cells)
        numbers = numbers_of(model)
        places = numbers.searchsorted(known[rows]) if is_fitted else chances.argmax(axis=1)
        return cls(cells, numbers[places], chances[np.arange(len(rows)), places], len(matrix))


def _agree(model: Model, cells: Floats, labels: Labels) -> bool:
    """Whether these pass for training rows, whose predictions are nearly all their labels."""
    predicted = numbers_of(model)[_probabilities(model, cells).argmax(axis=1)]
    return bool(np.mean(predicted == labels) > 0.9)


def matrix_of(model: Model | DPRegressor, X: Any) -> Floats:
    """X as the model reads it."""
    X = data_of(model, X, is_fit=False)
    if np.ndim(X) == 1 and model.n_features_in_ == 1:
        X = pd.DataFrame(X) if isinstance(X, pd.Series) else np.reshape(X, (-1, 1))
    schema = Schema(names_of(model), {}) if isinstance(model, CEC) else model.posterior_.schema
    return LocalDataset.of(model, X, schema).matrix


def _probabilities(model: Model, cells: Floats) -> Floats:
    if isinstance(model, DPMixture):
        return model.posterior_.predictor.probabilities(cells)
    return model.predict_proba(
        pd.DataFrame(cells, columns=getattr(model, "feature_names_in_", None))
    )
