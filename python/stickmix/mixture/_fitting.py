"""The way through the stages: Dataset → ModelSpec → Sampler → Chain → Posterior."""

import math
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from .._arguments import choice, seed_from, thread_count, whole_number
from .._files import PathLike
from .._messages import message
from ..chain import Chain
from ..dataset import Dataset, LocalDataset
from ..policy import POLICY
from ..posterior import LOSSES, Level, Posterior
from ..samplers import Budget, Sampler, SamplerBase, checked_model, follow, make_plan, reopened
from ..spec import COVARIANCE_TYPES, ModelSpec, choose_spec, declared_types
from ._record import Record

# The header has the model, its columns and the seed already, and the others change no result.
_UNRECORDED = ("component", "mixing", "column_types", "n_jobs", "progress", "random_state")


class Fit:
    """One fit, from an estimator's arguments. The clock of ``max_seconds`` starts here."""

    def __init__(self, estimator: Any) -> None:
        self._arguments = estimator.get_params(deep=False)
        self._covariance_type = choice(
            "covariance_type", estimator.covariance_type, ("auto", *COVARIANCE_TYPES)
        )
        self._level = Level(
            None
            if estimator.n_clusters is None
            else whole_number("n_clusters", estimator.n_clusters, 1),
            choice("merge_components", estimator.merge_components, (True, False)),
            choice("loss", estimator.loss, LOSSES),
        )
        self._column_types = estimator.column_types
        self._model = estimator.component, estimator.mixing
        checked_model(*self._model)
        if estimator.component is not None and estimator.covariance_type != "auto":
            raise ValueError("give component or covariance_type, not both")
        if estimator.component is not None and estimator.column_types:
            raise ValueError(
                "give component or column_types, not both: a component sees the columns as they are"
            )
        self._budget, self._progress = Budget.of(estimator), estimator.progress
        self._deadline = time.monotonic() + (self._budget.max_seconds or math.inf)
        self._seed, self._n_threads = (
            seed_from(estimator.random_state),
            thread_count(estimator.n_jobs),
        )

    def check(self, dataset: Dataset) -> dict[int, str]:
        """Hold the arguments against the data, and return the declared column types."""
        if (self._level.n_clusters or 1) > len(dataset.sample):
            raise ValueError(
                message(f"`n_clusters` must be at most the {len(dataset.sample)} rows")
            )
        return declared_types(self._column_types, dataset.schema)

    def run(
        self,
        dataset: Dataset,
        path: PathLike | None,
        overwrite: bool,
        notes: Mapping[str, str] | None,
    ) -> Posterior:
        """From the beginning."""
        spec = choose_spec(
            dataset, self.check(dataset), self._covariance_type, *self._model, self._seed
        )
        arguments = {name: v for name, v in self._arguments.items() if name not in _UNRECORDED}
        with self._sampler(dataset, spec, notes) as sampler:
            spec = replace(spec, component=sampler.component)
            plan = make_plan(sampler.present(), self._budget)
            sampler.add_notes(Record(arguments, len(dataset.schema.names), spec, plan).notes())
            with sampler.writing(path, overwrite, plan.longest):
                follow(sampler, plan, self._deadline, self._progress)
        return self._posterior(sampler.chain, spec, dataset)

    def resume(
        self, dataset: Dataset, path: PathLike, stored: Chain, record: Record, total: int | None
    ) -> Posterior:
        """Go on with the plan of the run in the file, or to this total."""
        if (width := len(dataset.schema.names)) != record.n_columns:
            raise ValueError(
                f"X is not the data of this chain: it has {width} columns, "
                f"not {record.n_columns}, so the checksums differ"
            )
        rows = record.spec.encoding.rows_to_fit(dataset.sample)
        with reopened(path, stored, rows, self._n_threads) as sampler:
            _, burn_in, thin = sampler.chain.schedule or (0, 0, 1)
            budget = replace(self._budget, burn_in=burn_in, thin=thin)
            plan = record.plan or make_plan(sampler.present(), budget)
            follow(sampler, plan.onward(sampler, total), self._deadline, self._progress)
        return self._posterior(sampler.chain, record.spec, dataset)

    @contextmanager
    def _sampler(
        self, dataset: Any, spec: ModelSpec, notes: Mapping[str, str] | None
    ) -> Iterator[SamplerBase]:
        """Rows in shards start from a short run on their sample."""
        sampler = Sampler(
            spec.encoding.rows_to_fit(dataset.sample),
            *(spec.component, spec.mixing, self._seed, self._n_threads),
            column_names=spec.encoding.names(dataset.schema.names),
            notes=notes,
        )
        if isinstance(dataset, LocalDataset):
            yield sampler
            return
        from ..distributed import sharded_sampler

        start = sampler.run(POLICY.start_steps, POLICY.start_steps - 1, progress=False)
        with sharded_sampler(dataset, spec.encoding, start) as sharded:
            yield sharded

    def _posterior(self, chain: Chain, spec: ModelSpec, dataset: Dataset) -> Posterior:
        n_threads = self._n_threads if chain.has_allocations else 1  # a worker's task takes one
        return Posterior.of(chain, spec, dataset, self._level, n_threads)
