"""How unusual a row is, by the densities of rows that a fit did not see.

The chain goes on for a few steps without each quarter of a sample, and scores that quarter. A new
row is scored by the same four models, and ranked among those scores (Vovk 2015).
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .._common.arguments import Floats
from .._common.rows import chunks
from ..chain import Chain
from ..dataset import Matrix, sample_rows
from ..policy import POLICY
from ..posterior import Predictor
from ..samplers import Draw, Sampler, chain_seed

NOVEL = 0.99
"""The novelty above which a row is called new."""

_FOLDS, _STEPS, _DRAWS, _MOST_KNOTS = 4, 10, 2, 200
_ROWS_OF_A_COMPONENT = 40


@dataclass(frozen=True, eq=False)
class Typicality:
    """A surprisal is a negative log density."""

    draws: list[Draw]  # of each fold in turn
    surprisals: Floats  # rising
    shares: Floats  # of the held-out rows that had a lower one
    n_rows: int

    @classmethod
    def of(cls, predictor: Predictor, matrix: Matrix) -> Self:
        """From a random sample of the fit's rows."""
        spec, chain = predictor.spec, predictor.chain
        size = max(POLICY.studied_rows, _ROWS_OF_A_COMPONENT * predictor.draws[0].n_components)
        matrix = matrix[sample_rows(len(matrix), size)]
        originals = spec.encoding.originals(matrix)  # a copy is held out with its original
        folds = (np.random.default_rng(0).permutation(len(matrix)) % _FOLDS)[originals]
        draws, found = [], np.empty(len(matrix))
        for fold in range(_FOLDS):
            rows = spec.encoding.rows_to_fit(matrix[(folds != fold) | np.all(folds == fold)])
            model = spec.component, spec.mixing, chain_seed(chain.seed, 100 + fold)
            own = Sampler(rows, *model, n_jobs=predictor.n_threads, init=chain)
            short = own.run(_STEPS, _STEPS - 2 * _DRAWS, 2, progress=False)
            draws += [Draw(short, t) for t in range(_DRAWS)]
            held = _prepared(predictor, matrix[folds == fold])
            found[folds == fold] = _surprisals(predictor, draws[-_DRAWS:], held)[0]
        draws.sort(key=lambda draw: -draw.chain.n_rows)  # a file of them has the first one's header
        n = len(found)
        ranks = n - np.unique(np.geomspace(1, n, _MOST_KNOTS).round().astype(int))[::-1]
        return cls(draws, np.sort(found)[ranks], (ranks + 1) / (n + 1), n)

    def novelty(self, predictor: Predictor, matrix: Matrix) -> Floats:
        """Past the least likely row that was held out, the tail falls as it did before that."""
        reach = np.diff(np.interp([0.5, 0.9], self.shares, self.surprisals))[0] + 1e-3
        found = np.empty(len(matrix))
        for chunk in chunks(*matrix.shape):
            own = _surprisals(predictor, self.draws, _prepared(predictor, matrix[chunk]))
            beyond = np.exp(-(own - self.surprisals[-1]).clip(0) / reach)
            rarer = (1 - np.interp(own, self.surprisals, self.shares, 0)) * beyond
            found[chunk] = 1 - rarer.mean(axis=0)
        return found

    def to_values(self) -> dict[str, Any]:
        """For a saved model."""
        return vars(self) | {"draws": Chain.excerpt(self.draws, []).to_bytes()}

    @classmethod
    def from_values(cls, values: dict[str, Any]) -> Self:
        """The inverse of ``to_values``."""
        chain = Chain.from_bytes(values["draws"])
        draws = [Draw(chain, t) for t in range(len(chain))]
        return cls(draws, values["surprisals"], values["shares"], values["n_rows"])


def _prepared(predictor: Predictor, matrix: Matrix) -> Floats:
    """Densities of unlike sets of cells do not compare, so gaps are filled. Names do not count, and
    a group only for its shift."""
    encoding = predictor.spec.encoding
    if encoding.knowledge:
        matrix = encoding.knowledge.unnamed(matrix)
    width = encoding.n_given or matrix.shape[1]
    unread = [own.column for own in encoding.derived] + list(range(width, matrix.shape[1]))
    rows = predictor.thinned(2).imputed(matrix, unread)
    rows[:, width:] = matrix[:, width:]
    return rows


def _surprisals(predictor: Predictor, draws: list[Draw], matrix: Floats) -> Floats:
    """(folds, rows), from the draws of each fold in turn."""
    if not len(matrix):
        return np.empty((1, 0))
    spec = predictor.spec
    spec = replace(spec, encoding=replace(spec.encoding, n_groups=0))
    own = Predictor(predictor.chains, spec, draws, [], predictor.n_threads, stored_dense=draws)
    logs = own.drawn_log_densities(matrix).reshape(-1, _DRAWS, len(matrix))
    with np.errstate(invalid="ignore"):
        found = np.log(_DRAWS) - np.logaddexp.reduce(logs, axis=1)
    return np.asarray(np.nan_to_num(found, nan=1e300, posinf=1e300))
