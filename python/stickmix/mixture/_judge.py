"""Whether a fit's chains have settled on what the user will be told."""

from .._messages import Message, message
from ..chain import Chain
from ..dataset import Dataset
from ..diagnostics import convergence_advice
from ..policy import POLICY
from ..posterior import Hierarchy, Level
from ..spec import ModelSpec


class Judge:
    """Components that trade places within a cluster do not count, unless each is a cluster."""

    def __init__(
        self, chains: list[Chain], spec: ModelSpec, dataset: Dataset, level: Level, n_threads: int
    ) -> None:
        self._chains, self._spec, self._dataset, self._level = chains, spec, dataset, level
        self._n_threads = n_threads
        self._latest: tuple[object, Hierarchy] | None = None

    @property
    def hierarchy(self) -> Hierarchy:
        """Of the draws so far."""
        chains, sample = self._chains, self._dataset.sample
        state = (len(sample), *map(len, chains))
        if self._latest is None or self._latest[0] != state:
            found = Hierarchy.of(
                chains, self._spec, sample, self._level.n_clusters, self._n_threads
            )
            self._latest = state, found
        return self._latest[1]

    def is_settled(self) -> bool:
        """Whether more steps would change little."""
        if not self._level.merge:
            return convergence_advice(self._chains, *POLICY.settled) is None
        return self.hierarchy.disagreement < POLICY.disagreement[0]

    def caution(self) -> Message | None:
        """What to warn of, if anything."""
        if not self._level.merge:
            return convergence_advice(self._chains, *POLICY.unsettled)
        steps = min(int(chain.iterations[-1]) for chain in self._chains)
        if steps < POLICY.fewest_iterations or len(self.hierarchy.trees) < 4:
            return message(
                "The run is too short to tell if the clusters have settled. Raise `iterations`."
            )
        if (disagreement := self.hierarchy.disagreement) < POLICY.disagreement[1]:
            return None
        parts = "two chains" if len(self._chains) > 1 else "the halves of the chain"
        return message(
            f"The clusters have not settled: {parts} differ on {disagreement:.0%} of the pairs of "
            f"rows that they put together. Raise `iterations` from {steps} to {8 * steps}. If that "
            "does not help, several clusterings fit these data, and the probabilities cover them."
        )
