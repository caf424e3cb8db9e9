"""What ``stickmix predict`` notices of rows that are unlike the fitted ones."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from .._common.arguments import Floats
from .._common.messages import counted
from ..mixture import DPMixture
from ..segments import NOVEL

_FAR_TOO_MANY = 0.03  # of the rows, which chance must not explain either


class NoveltyWatch:
    """Over the pieces of one table. Only a ``DPMixture`` has a novelty."""

    def __init__(self, model: Any, reject: float | None) -> None:
        self._model, self._reject = model, reject
        self.is_on = isinstance(model, DPMixture) and model.has_novelty
        self._units: list[str] | None = None
        self._n_rows = self._n_novel = self._n_rejected = 0
        if reject is not None and not self.is_on:
            raise ValueError(
                "--reject needs a model of --method dp, with no --target, that this release or a "
                "later one has saved: fit again"
            )

    def __call__(self, rows: Any, beside: dict[str, Any]) -> tuple[Floats, NDArray[np.bool_]]:
        """The rows' novelty, and whether each is rejected."""
        if self._units is None:
            self._units = self._model.unit_warnings(rows)
        novelty = self._model.novelty(rows, **beside)
        is_rejected = novelty > (self._reject or 1)
        self._n_rows += len(novelty)
        self._n_novel += int(np.sum(novelty > NOVEL))
        self._n_rejected += int(is_rejected.sum())
        return novelty, is_rejected

    def cautions(self) -> Iterator[str]:
        """Once all the pieces have been seen."""
        yield from self._units or ()
        if stats.binom.sf(self._n_novel - 1, self._n_rows, _FAR_TOO_MANY) < 0.01:
            yield (
                f"{counted(self._n_novel, 'row')} ({self._n_novel / self._n_rows:.0%}) are unlike "
                f"those of the fit, with a novelty over {NOVEL}, where 1% are expected: their "
                "labels may mean little." + " --reject 0.99 labels them -1." * (not self._reject)
            )
        if self._reject:
            yield f"Rejected {counted(self._n_rejected, 'row')}, with the label -1."
