"""What a latent class fit has found, without its rows."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from .._common.arguments import Floats
from .._common.convergence import effective_sample_size, r_hat
from .._common.rows import chunks
from ..dataset import Matrix, Schema
from ..policy import POLICY
from ._items import Items
from ._parameters import Parameters
from ._responses import Responses


@dataclass(frozen=True, eq=False)
class Findings:
    """The classes are in one order throughout, the largest first."""

    schema: Schema
    items: Items
    draws: Parameters
    maximum: Parameters
    terms: list[str]  # of the covariates
    effects: Floats | None  # (draws, classes − 1, 1 + terms)

    def to_values(self) -> dict[str, Any]:
        """For a saved model."""
        return asdict(self)

    @classmethod
    def from_values(cls, values: dict[str, Any]) -> Self:
        """The inverse of ``to_values``."""
        draws, maximum = Parameters(**values["draws"]), Parameters(**values["maximum"])
        schema, items = Schema.from_values(values["schema"]), Items.from_values(values["items"])
        return cls(schema, items, draws, maximum, values["terms"], values["effects"])

    @property
    def predicting_draws(self) -> list[Parameters]:
        """Enough for a mean."""
        return self.draws.thinned(POLICY.most_draws)

    def memberships(self, matrix: Matrix) -> tuple[Floats, Floats]:
        """The posterior means of the rows' (rows, classes) probabilities, and their log density."""
        draws, found = self.predicting_draws, np.zeros((len(matrix), len(self.maximum)))
        logs = np.full(len(matrix), -np.inf)
        for chunk in chunks(len(matrix), 8 * matrix.shape[1]):
            cells = self.items.encode(matrix[chunk])
            responses = Responses(self.items, cells, np.ones(len(cells)))
            for chances, own in map(responses.memberships, draws):
                found[chunk] += chances.T
                logs[chunk] = np.logaddexp(logs[chunk], own)
            logs[chunk] -= ~np.isnan(cells[:, : self.items.n_continuous]) @ np.log(self.items.scale)
        return found / found.sum(axis=1, keepdims=True), logs - np.log(len(draws))

    def levels(self) -> dict[int, list[Any]]:
        """Of each discrete item, by its column."""
        found = {}
        for part in self.items.encoding.discrete:
            values, names = np.ravel(part.levels), self.schema.categories.get(part.columns[0])
            own = (
                values if (values % 1).any() or np.abs(values).max() > 2**53 else values.astype(int)
            )
            found[part.columns[0]] = [names[code] for code in own] if names else own.tolist()
        return found

    def item_values(self, at: Parameters) -> Iterator[tuple[int, Any, Floats]]:
        """Each column's levels with their probabilities, or "mean" with that, in order."""
        items, d = self.items, self.items.n_continuous
        means = np.concatenate([items.centre[:d] + at.means * items.scale, at.rates], axis=-1)
        levels = self.levels()
        for place, column in sorted(enumerate(items.columns), key=lambda pair: pair[1]):
            if place < items.n_numeric:
                yield column, "mean", means[..., place]
            for code, level in enumerate(levels.get(column, ())):
                first = items.firsts[place - items.n_numeric]
                yield column, level, at.probabilities[..., first + code]

    def covariances(self) -> Floats:
        """(classes, continuous items, continuous items): their posterior means."""
        own, scale = self.draws.covariances.mean(axis=0), self.items.scale
        own = own if self.items.is_full else own[:, :, None] * np.eye(len(scale))
        return np.asarray(own * np.outer(scale, scale))

    def profiles(self, level: float) -> pd.DataFrame:
        """By class, and within one by item."""
        columns, levels, values = zip(*self.item_values(self.draws), strict=True)
        maxima, count = [own for _, _, own in self.item_values(self.maximum)], len(self.maximum)
        names = {
            "class": np.repeat(range(count), len(columns)),
            "column": [self.schema.names[j] for j in columns] * count,
            "level": pd.Series(levels * count, dtype=object),
        }
        figures = estimates(np.stack(values, axis=-1), level)
        return pd.DataFrame(names | figures | {"maximum": np.transpose(maxima).ravel()})

    def shares(self, level: float) -> pd.DataFrame:
        """Indexed by class."""
        table = estimates(self.draws.shares, level) | {"maximum": self.maximum.shares}
        return pd.DataFrame(table).rename_axis("class")

    def with_share_traces(self, diagnostics: pd.DataFrame) -> pd.DataFrame:
        """A chain's table, and a row for each aligned share."""
        rows = {
            f"share {k}": [own.mean(), own.std(), effective_sample_size(own), r_hat(own)]
            for k, own in enumerate(self.draws.shares.T)
        }
        return pd.concat([diagnostics, pd.DataFrame(rows, diagnostics.columns).T])

    def in_brief(self, counts: dict[int, float], sizes: Any) -> dict[str, Any]:
        """As JSON's types, for the chain's file."""
        means: list[list[float | None]] = [[None] * len(self.schema.names) for _ in sizes]
        for column, _, values in self.item_values(self.draws):
            for own, mean in zip(means, values.mean(axis=0).tolist(), strict=True):
                own[column] = mean if column in self.items.columns[: self.items.n_numeric] else None
        return {
            "n_clusters": len(sizes),
            "n_clusters_posterior": {str(k): p for k, p in counts.items()},
            "sizes": sizes.tolist(),
            "columns": self.schema.names,
            "means": means,
        }

    def covariate_effects(self, level: float) -> pd.DataFrame:
        """For each class but the first."""
        if self.effects is None:
            raise ValueError("the fit had no covariates: give them to fit")
        terms, classes = ["intercept", *self.terms], range(1, len(self.maximum))
        names = {"class": np.repeat(classes, len(terms)), "covariate": terms * len(classes)}
        return pd.DataFrame(names | estimates(self.effects, level))


def estimates(draws: Floats, level: float) -> dict[str, Floats]:
    """The flat means and equal-tailed bounds over the first axis."""
    flat = np.ascontiguousarray(draws).reshape(len(draws), draws[0].size)
    lower, upper = np.quantile(flat, [(1 - level) / 2, (1 + level) / 2], axis=0)
    return {"estimate": flat.mean(axis=0), "lower": lower, "upper": upper}
