"""Whether a fit's chains have settled on what the user will be told."""

from functools import cached_property

from .._common.messages import Message, message
from ..chain import Chain
from ..dataset import Dataset
from ..diagnostics import convergence_advice
from ..policy import POLICY
from ..posterior import Hierarchy, Level
from ..samplers import ShortChains
from ..spec import ModelSpec


class ConvergenceMonitor:
    """Components that trade places within a cluster do not count, unless each is a cluster.

    The run does not depend on a count that was asked for, so it has the default fit's tree.
    """

    def __init__(
        self, chains: list[Chain], spec: ModelSpec, dataset: Dataset, level: Level, n_threads: int
    ) -> None:
        self._chains, self._spec, self._dataset, self._level = chains, spec, dataset, level
        self._n_threads = n_threads
        self._latest: tuple[object, Hierarchy] | None = None

    @property
    def hierarchy(self) -> Hierarchy:
        """Of the draws so far."""
        if self._latest is None or self._latest[0] != self._state:
            found = Hierarchy.of(self._chains, self._spec, self._dataset.sample, self._n_threads)
            self._latest = self._state, found
        return self._latest[1]

    @property
    def _state(self) -> tuple[int, ...]:
        return len(self._dataset.sample), *map(len, self._chains)

    @property
    def _is_too_short(self) -> bool:
        return self._steps < POLICY.fewest_iterations or sum(map(len, self._chains)) < 4

    @property
    def _steps(self) -> int:
        return min(int(chain.iterations[-1]) for chain in self._chains)

    def is_settled(self) -> bool:
        """Whether more steps would change little."""
        if not self._level.merge:
            return convergence_advice(self._chains, *POLICY.settled) is None
        return self.hierarchy.disagreement() < POLICY.disagreement[0]

    def add_short_chains(self, deadline: float) -> None:
        """If the halves of the run disagree. One start alone would agree with itself."""
        if self._is_too_short:
            return
        if len(self._chains) < POLICY.n_chains:
            self._add(POLICY.n_chains, deadline)
        if not self.is_settled():
            self._add(self._short.affordable, deadline)

    def _add(self, total: int, deadline: float) -> None:
        indices = range(len(self.hierarchy.draws.predictor.chains), total)
        if indices and (chains := self._short.run(indices, self._n_threads, deadline)):
            self._latest = self._state, self.hierarchy.joined_by(chains)

    @cached_property
    def _short(self) -> ShortChains:
        encoding, model = self._spec.encoding, (self._spec.component, self._spec.mixing)
        matrix = encoding.distinct(self._dataset.sample)
        components = self.hierarchy.draws.predictor.last_components(matrix)
        return ShortChains(self._chains[0], matrix, components, encoding.encode, model)

    def caution(self, disagreement: float) -> Message | None:
        """What to warn of, if anything."""
        if not self._level.merge:
            return convergence_advice(self._chains, *POLICY.unsettled)
        if self._is_too_short:
            return message(
                "The run is too short to tell if the clusters have settled. Raise `iterations`."
            )
        if disagreement < POLICY.disagreement[1]:
            return None
        return message(
            f"The clusters have not settled: one half of the run parts {disagreement:.0%} of the "
            f"pairs of rows that the other joins. Raise `iterations` from {self._steps} to "
            f"{8 * self._steps}. If that does not help, several clusterings fit these data."
        )
