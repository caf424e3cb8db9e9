"""The way through the stages: Dataset → ModelSpec → Sampler → Chain → Posterior."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from .._common.arguments import seed_from, thread_count
from .._common.files import PathLike
from .._common.messages import Message, message
from ..chain import Chain, model_of
from ..dataset import Dataset, LocalDataset, TallDataset
from ..policy import POLICY
from ..posterior import Earlier, Level, NamedHierarchy, Posterior, Predictor
from ..samplers import (
    Budget,
    Draw,
    Plan,
    Sampler,
    SamplerBase,
    chain_seed,
    follow,
    make_plan,
    reopened,
    short_chain_rows,
    side_by_side,
)
from ..spec import ModelSpec
from ._monitor import ConvergenceMonitor
from ._record import Record, findings_of

# The header has the model, its columns and the seed already, and the others change no result.
_UNRECORDED = (
    "component",
    "mixing",
    "column_types",
    "warm_start",
    "n_jobs",
    "progress",
    "random_state",
)


class Fit:
    """One fit, from an estimator's arguments. The clock of ``max_seconds`` starts here."""

    def __init__(
        self, estimator: Any, name: str, choose: Callable[[Dataset], ModelSpec], level: Level
    ) -> None:
        self._arguments = estimator.get_params(deep=False)
        self._name, self._choose, self._level = name, choose, level
        # Only for such components is a start known to come near a mode, as short chains need.
        self._has_short_chains = level.merge and getattr(estimator, "component", False) is None
        self._earlier: Earlier | None = None
        self._budget, self._progress = Budget.of(estimator), estimator.progress
        self._deadline = time.monotonic() + (self._budget.max_seconds or math.inf)
        self._seed, self._n_threads = (
            seed_from(estimator.random_state),
            thread_count(estimator.n_jobs),
        )

    def run(
        self,
        dataset: Dataset,
        path: PathLike | None,
        overwrite: bool,
        notes: Mapping[str, str] | None,
        earlier: Earlier | None = None,
    ) -> tuple[Posterior, Message | None]:
        """From the beginning, or from an earlier fit's clusters. Also gives what to warn of."""
        if self._samples_rows(dataset):
            dataset = TallDataset.like(cast(LocalDataset, dataset), self._arguments["max_rows"])
        spec, self._earlier, sampled = self._choose(dataset), earlier, dataset.sampled
        arguments = {name: v for name, v in self._arguments.items() if name not in _UNRECORDED}
        with self._samplers(sampled, spec, notes) as samplers:
            first = samplers[0]
            spec = replace(spec, component=first.component, mixing=first.mixing)
            short, width = self._has_short_chains, len(dataset.schema.names)
            plan = make_plan(first.present(), self._budget, len(samplers), prolong=not short)
            record = Record(arguments, width, spec, plan, self._name, short, dataset.added_rows)
            first.add_notes(record.notes())
            with first.writing(path, overwrite, plan.longest):
                monitor = self._follow(samplers, plan, spec, sampled)
        del samplers, first  # and with them the core's copies of the rows
        return self._conclude(monitor, record, dataset, path)

    def resume(
        self, dataset: Dataset, path: PathLike, stored: Chain, record: Record, total: int | None
    ) -> tuple[Posterior, Message | None]:
        """Go on with the plan of the run in the file, or to this total.

        The file holds the first chain. The others are run again from their seeds.
        """
        if (width := len(dataset.schema.names)) != record.n_columns:
            raise ValueError(
                f"X is not the data of this chain: it has {width} columns, "
                f"not {record.n_columns}, so the checksums differ"
            )
        if bool(dataset.groups) != (record.spec.encoding.group_column is not None):
            raise ValueError(message("`groups` must be as they were in the fit of this chain"))
        if list(dataset.measured) != record.spec.encoding.measured:
            raise ValueError(message("`errors` must be as they were in the fit of this chain"))
        if len(dataset.known) != record.spec.encoding.n_names:
            raise ValueError(message("`known` must be as it was in the fit of this chain"))
        if record.added_rows is not None and self._samples_rows(dataset):
            size = self._arguments["max_rows"]
            added = [row for row in record.added_rows if row < len(dataset.sample)]
            dataset = TallDataset.like(cast(LocalDataset, dataset), size, added)
        sampled = dataset.sampled
        spec, n_chains = record.spec, record.plan.n_chains if record.plan else 1
        with self._reopened(sampled, spec, path, stored, n_chains) as first:
            _, burn_in, thin = first.chain.schedule or (0, 0, 1)
            budget = replace(self._budget, burn_in=burn_in, thin=thin)
            plan = (record.plan or make_plan(first.present(), budget)).onward(first, total)
            others = [self._start(sampled, spec, None, k, n_chains) for k in range(1, n_chains)]
            monitor = self._follow([first, *others], plan, spec, sampled)
        return self._conclude(monitor, record, dataset, path)

    def _samples_rows(self, dataset: Dataset) -> bool:
        """A posterior that is reported as one, or shares of small groups, need every row."""
        beside = dataset.groups or dataset.any_weights or dataset.measured or dataset.known
        is_plain = isinstance(dataset, LocalDataset) and not beside
        most = self._arguments.get("max_rows") or math.inf
        return self._has_short_chains and is_plain and len(dataset.sample) > most

    def _reopened(
        self, dataset: Any, spec: ModelSpec, path: PathLike, stored: Chain, n_chains: int
    ) -> AbstractContextManager[SamplerBase]:
        if isinstance(dataset, LocalDataset):
            rows = spec.encoding.rows_to_fit(dataset.sample)
            return reopened(path, stored, rows, -(-self._n_threads // n_chains))
        from ..distributed import reopened_sharded

        return reopened_sharded(dataset, spec.encoding, path, stored)

    def _start(
        self,
        dataset: Dataset,
        spec: ModelSpec,
        notes: Mapping[str, str] | None,
        index: int,
        n_chains: int,
    ) -> Sampler:
        hints = None
        if self._earlier and not index:  # the other chains start afresh, as a check on this one
            hints = self._earlier.hints(spec.encoding.distinct(dataset.sample))
        return Sampler(
            spec.encoding.rows_to_fit(dataset.sample),
            *(spec.component, spec.mixing, chain_seed(self._seed, index)),
            n_jobs=-(-self._n_threads // n_chains),
            hints=hints,
            column_names=spec.encoding.names(dataset.schema.names),
            notes=notes,
        )

    @contextmanager
    def _samplers(
        self, dataset: Any, spec: ModelSpec, notes: Mapping[str, str] | None
    ) -> Iterator[Sequence[SamplerBase]]:
        """Many rows get one long chain, which short ones check. So do rows in shards."""
        is_local, n_rows = isinstance(dataset, LocalDataset), len(dataset.sample)
        is_tall = self._has_short_chains and short_chain_rows(n_rows) < n_rows
        count = POLICY.n_chains if is_local and self._level.merge and not is_tall else 1
        starts = [partial(self._start, dataset, spec, notes, k, count) for k in range(count)]
        if is_local:
            samplers = side_by_side(starts, self._n_threads)
            if isinstance(dataset, TallDataset) and _include_strays(
                dataset, spec, samplers[0].present(), self._n_threads
            ):
                samplers.clear()
                samplers.append(starts[0]())
            yield samplers
            return
        from ..distributed import sharded_sampler

        def short_run() -> Chain:
            return starts[0]().run(POLICY.iterations[0], POLICY.iterations[0] - 1, progress=False)

        if _include_strays(dataset, spec, start := short_run(), n_threads=1):
            start = short_run()
        with sharded_sampler(dataset, spec.encoding, start) as sharded:
            yield [sharded]

    def _follow(
        self, samplers: Sequence[SamplerBase], plan: Plan, spec: ModelSpec, dataset: Dataset
    ) -> ConvergenceMonitor:
        n_threads = self._n_threads if isinstance(dataset, LocalDataset) else 1  # as a task has
        monitor = ConvergenceMonitor(
            [sampler.chain for sampler in samplers], spec, dataset, self._level, n_threads
        )
        follow(samplers, plan, self._progress, monitor.is_settled, self._deadline, self._n_threads)
        return monitor

    def _conclude(
        self, monitor: ConvergenceMonitor, record: Record, dataset: Dataset, path: PathLike | None
    ) -> tuple[Posterior, Message | None]:
        if record.short_chains:
            monitor.add_short_chains(self._deadline)
        hierarchy = NamedHierarchy.like(monitor.hierarchy) if dataset.known else monitor.hierarchy
        posterior = Posterior.of(hierarchy, dataset, self._level, self._earlier)
        posterior.predictor.chain.add_findings(findings_of(posterior), path)
        return posterior, monitor.caution(posterior.disagreement)


def _include_strays(dataset: Dataset, spec: ModelSpec, start: Chain, n_threads: int) -> bool:
    """Rows that a fit to the sample cannot explain may be a group that it missed."""
    scaled = ModelSpec(spec.encoding, *model_of(start), spec.covariance_type)
    first = Predictor([start], scaled, [Draw(start, 0)], [], n_threads)
    return dataset.include_highest(first.strangeness, -np.inf, POLICY.probe_rows)
