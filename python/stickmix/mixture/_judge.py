"""Whether a fit's chains have settled on what the user will be told."""

from functools import cached_property

from .._common.messages import Message, message
from ..chain import Chain
from ..dataset import Dataset
from ..diagnostics import convergence_advice
from ..policy import POLICY
from ..posterior import Forest, Level
from ..samplers import ShortChains
from ..spec import ModelSpec


class Judge:
    """Components that trade places within a cluster do not count, unless each is a cluster."""

    def __init__(
        self, chains: list[Chain], spec: ModelSpec, dataset: Dataset, level: Level, n_threads: int
    ) -> None:
        self._chains, self._spec, self._dataset, self._level = chains, spec, dataset, level
        self._n_threads = n_threads
        self._latest: tuple[object, Forest] | None = None

    @property
    def forest(self) -> Forest:
        """Of the draws so far."""
        if self._latest is None or self._latest[0] != self._state:
            found = Forest.of(self._chains, self._spec, self._dataset.sample, self._n_threads)
            self._latest = self._state, found
        return self._latest[1]

    @property
    def _state(self) -> tuple[int, ...]:
        return len(self._dataset.sample), *map(len, self._chains)

    @property
    def is_too_short(self) -> bool:
        """To tell whether it has settled."""
        return self._steps < POLICY.fewest_iterations or len(self.forest.trees) < 4

    @property
    def _steps(self) -> int:
        return min(int(chain.iterations[-1]) for chain in self._chains)

    def is_settled(self) -> bool:
        """Whether more steps would change little."""
        if not self._level.merge:
            return convergence_advice(self._chains, *POLICY.settled) is None
        return self.forest.instability < POLICY.instability[0]

    def add_short_chains(self, deadline: float) -> None:
        """In rounds, while the clusters are unstable and a round is worth its work."""
        while not self.is_too_short:
            forest, done = self.forest, len(self.forest.chains)
            if forest.instability < POLICY.instability_for_each_chain * done:
                return
            affordable = self._short.affordable(forest.instability)
            count = min(affordable, max(2 * done, POLICY.first_round))
            if count < 1.2 * done:
                return
            if not (chains := self._short.run(range(done, count), self._n_threads, deadline)):
                return
            self._latest = self._state, forest.joined_by(chains)

    @cached_property
    def _short(self) -> ShortChains:
        encoding, model = self._spec.encoding, (self._spec.component, self._spec.mixing)
        first, sample = self._chains[0], self._dataset.sample
        return ShortChains(first, lambda: encoding.encode(encoding.distinct(sample)), model)

    def caution(self) -> Message | None:
        """What to warn of, if anything."""
        if not self._level.merge:
            return convergence_advice(self._chains, *POLICY.unsettled)
        if self.is_too_short:
            return message(
                "The run is too short to tell if the clusters have settled. Raise `iterations`."
            )
        if (instability := self.forest.instability) < POLICY.instability[1]:
            return None
        return message(
            f"The clusters have not settled: another run would part {instability:.0%} or more of "
            f"the pairs of rows that share one. Raise `iterations` from {self._steps} to "
            f"{8 * self._steps}. If that does not help, several clusterings fit these data, and "
            "the probabilities cover them."
        )
