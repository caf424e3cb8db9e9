"""A fitted mixture in words and a table."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._common.arguments import Floats
from .._common.messages import counted, message
from ..dataset import Schema
from ..models import FactorAnalyser, Product
from ..policy import POLICY
from ..posterior import Clusters, Edit, Posterior
from ..summary import Digest, Summary

MIRRORED = message(
    "The clusters merely mirror the groups: nearly every row's cluster gives its group away. If "
    "the groups are batches that move the same clusters, set `group_shifts`."
)
_MOST_COLUMNS = 12
_ARCS, _POINTS_OF_AN_ARC = 8, 4
_WIDE = 500  # columns, past which the clusters' covariances are dear
_WEIGHT_NOTES = {
    "frequency": "Sizes are sums of the weights, taken for counts of {:,.0f} rows in all.",
    "sampling": "Sizes are sums of the weights, taken for sampling weights worth {:,.0f} rows.",
    "once": "The weights were taken for copies: they move sizes and means, but no cluster.",
}


def summarise(posterior: Posterior, converged: bool, is_asked: bool) -> Summary:
    """Sizes with their intervals, and each column's mean or commonest category."""
    facts = _facts(posterior)
    means, variances = posterior.profiles.means, _variances(posterior)
    digest = Digest.of(facts, posterior.schema.names, means, variances, _categories(posterior))
    table = _table(posterior.schema, means, posterior.category_shares, digest)
    return Summary(
        _headline(posterior, is_asked), table, tuple(_notes(posterior, converged)), digest=digest
    )


def resummarised(before: Summary, model: Any, edit: Edit) -> Summary:
    """Of an edited model that has no rows. A merged cluster's size has no interval."""
    clusters, is_alone = model.posterior_, np.bincount(edit.places) == 1
    olds = np.unique(edit.places, return_index=True)[1]
    intervals = np.where(is_alone, before.clusters.iloc[olds, :4]["95% interval"], "")
    facts = _named(
        {"size": model.sizes_, "95% interval": intervals, "share": model.weights_}, clusters
    )
    covariances, means, shares = model._covariances_, model.means_, model.category_shares_
    variances = _pooled_variances(means) if covariances is None else covariances.diagonal(0, 1, 2)
    categories = {j: (v, shares[j]) for j, v in clusters.categories.items() if v and j in shares}
    digest = Digest.of(facts, clusters.schema.names, means, variances, categories)
    headline = before.headline
    if not is_alone.all():
        rows = re.search(r" in [\d,]+ rows?", headline)
        headline = f"{counted(len(facts), 'cluster')}{rows[0] if rows else ''}, as edited"
    return Summary(
        headline, _table(clusters.schema, means, shares, digest), before.notes, digest=digest
    )


def _headline(posterior: Posterior, is_asked: bool) -> str:
    count = len(posterior.sizes)
    found = f"{counted(count, 'cluster')} in {counted(posterior.n_rows, 'row')}"
    if posterior.pinned:
        return f"{found}, as edited"
    if is_asked:
        return f"{found}, as asked"
    chances = posterior.count_probabilities
    chance, likeliest = chances.get(count, 0), max(chances, key=chances.__getitem__)
    if posterior.counts_are_posterior and count < likeliest and chance < chances[likeliest] / 10:
        return (
            f"{found}: the model needs about {likeliest} components (posterior probability "
            f"{chances[likeliest]:.2f}), which overlap too much to tell the rows apart by"
        )
    found += f": {verdict_on_one(posterior)}" if count == 1 else ""
    return f"{found} ({posterior.count_measure} for this count: {chance:.2f})"


def verdict_on_one(posterior: Posterior) -> str:
    """What it means that the fit found one cluster."""
    components = posterior.predictor.chain.n_clusters
    is_firm = posterior.count_probabilities.get(1, 0) >= POLICY.well_supported
    verdict = "no sign of separate groups" if is_firm else "there may be more"
    if np.mean(components > 1) < POLICY.well_supported:
        return verdict
    overlap = f"about {np.median(components):.0f} components overlap into one peak"
    return f"{verdict}, though {overlap}" if is_firm else f"{overlap}, and {verdict}"


def _facts(posterior: Posterior) -> pd.DataFrame:
    profiles = posterior.profiles
    intervals = [f"{low:.0f}–{high:.0f}" for low, high in profiles.size_intervals(0.95).T]
    shares = profiles.sizes / profiles.sizes.sum()
    facts = {"size": posterior.sizes, "95% interval": intervals, "share": shares}
    return _named(facts, posterior)


def _named(facts: dict[str, Any], clusters: Clusters) -> pd.DataFrame:
    names = {"name": clusters.all_names} if clusters.names else {}
    return pd.DataFrame(names | facts, pd.Index(clusters.numbers, name="cluster"))


def _variances(posterior: Posterior) -> Floats:
    """(clusters, columns)"""
    if (means := posterior.profiles.means).shape[1] > _WIDE:
        return _pooled_variances(means)
    return np.diagonal(posterior.profiles.covariances, axis1=1, axis2=2)


def _pooled_variances(means: Floats) -> Floats:
    """Very many columns are taken to share a unit, as they mostly do."""
    return np.full(means.shape, np.nan_to_num(means.var(axis=0)).mean())


def _categories(posterior: Posterior) -> dict[int, tuple[Sequence[object], Floats]]:
    """Values and their shares. A two-valued code is among them: its mean gives the shares."""
    encoding, means = posterior.predictor.spec.encoding, posterior.profiles.means
    levels = {own.column: np.array(own.levels) for own in encoding.numeric}
    for part in encoding.discrete:
        patterns = np.reshape(part.levels, (-1, len(part.columns)))
        levels |= dict(zip(part.columns, map(np.unique, patterns.T), strict=True))
    found: dict[int, tuple[Sequence[object], Floats]] = {}
    for j, values in levels.items():
        if len(values) == 2 and j < means.shape[1]:
            upper = ((means[:, j] - values[0]) / (values[1] - values[0])).clip(0, 1)
            found[j] = [f"{value:g}" for value in values], np.column_stack([1 - upper, upper])
    if posterior.group_weights is None:  # or else a row's cluster depends on its group too
        found |= _predicted_shares(posterior)
    named = posterior.schema.categories
    return found | {j: (named[j], posterior.category_shares[j]) for j in named if named[j]}


def _predicted_shares(posterior: Posterior) -> dict[int, tuple[Sequence[object], Floats]]:
    """Of numbers that have no meaningful mean: codes of categories, and angles, by arc."""
    predictor, schema = posterior.predictor.thinned(4), posterior.schema

    def shares(j: int, grid: Floats) -> Floats:
        """``grid`` has a row of values for each category."""
        cells = np.full((grid.size, len(schema.names)), np.nan)
        cells[:, j] = grid.ravel()
        joint = predictor.memberships(cells)[:, :-1].T * np.exp(predictor.log_density(cells))
        masses = joint.reshape(-1, *grid.shape).sum(axis=2)
        return np.asarray(masses / masses.sum(axis=1, keepdims=True).clip(1e-300))

    found: dict[int, tuple[Sequence[object], Floats]] = {}
    for part in predictor.spec.encoding.discrete:
        j, codes = part.columns[0], np.ravel(part.levels)
        if len(part.columns) == 1 and len(codes) > 2 and j not in schema.categories:
            found[j] = [f"{code:g}" for code in codes], shares(j, codes[:, None])
    for own in predictor.spec.encoding.numeric:
        if arc := own.period / _ARCS:
            starts = arc * np.arange(_ARCS)
            grid = starts[:, None] + arc * (np.arange(_POINTS_OF_AN_ARC) + 0.5) / _POINTS_OF_AN_ARC
            found[own.column] = [f"{a:.3g}–{a + arc:.3g}" for a in starts], shares(own.column, grid)
    return found


def _table(
    schema: Schema, means: Floats, shares: dict[int, Floats], digest: Digest
) -> pd.DataFrame:
    """The first columns and the most telling, in the data's order."""
    table, names, categories = digest.facts.copy(), schema.names, schema.categories
    for j in sorted({*range(min(len(names), _MOST_COLUMNS)), *digest.order[:_MOST_COLUMNS]}):
        cells = _commonest(categories[j], shares[j]) if j in categories else means[:, j].tolist()
        table.insert(table.shape[1], names[j], cells, allow_duplicates=True)
    return table


def _commonest(categories: list[object], shares: np.ndarray) -> list[str]:
    return [f"{categories[own.argmax()]} ({own.max():.0%})" if len(own) else "" for own in shares]


def _notes(posterior: Posterior, converged: bool) -> Iterator[str]:
    names, chain = posterior.schema.names, posterior.predictor.chain
    encoding = posterior.predictor.spec.encoding
    count, chances = len(posterior.sizes), posterior.count_probabilities
    if (components := chain.n_clusters.mean()) > count + 0.5 and count > 1:
        yield f"The clusters are made of about {components:.0f} components."
    if others := [f"{k} ({chances.get(k, 0):.2f})" for k in posterior.suggested_counts[1:]]:
        yield f"Other numbers of clusters that are worth a look: {' and '.join(others)}."
    if count > 1 and chances.get(1, 0) > 1 - POLICY.well_supported:
        yield f"There may be no separate groups: one cluster has {chances[1]:.2f}."
    has_levels = not encoding.counts and all(own.levels for own in encoding.latent)
    if components > count + 0.5 and (count == 1 or has_levels or posterior.counts_are_posterior):
        yield "For classes that overlap, as in a survey, use LatentClasses (--method classes)."
    lower, upper = posterior.profiles.size_intervals(0.95)
    if np.any((posterior.sizes < lower - 1) | (posterior.sizes > upper + 1)):
        yield "A size counts labels. Its interval counts doubtful rows in part, and so may miss it."
    if posterior.profiles.n_outliers >= 0.5:
        outliers = counted(round(posterior.profiles.n_outliers), "row")
        yield f"Outliers, which are labelled but move no mean: about {outliers}."
    if posterior.mirrors_groups:
        yield MIRRORED
    yield from data_notes(posterior)
    yield from posterior.schema.notices
    unused = [own.column for own in encoding.derived if not own.sources]
    if constant := [names[j] for j in unused if j not in posterior.schema.left_out]:
        yield f"Left out as constant or empty: {_listed(constant)}."
    if dependent := [names[column.column] for column in encoding.derived if column.sources]:
        yield f"Left out as determined by other columns: {_listed(dependent)}."
    yield run_note(posterior)
    if not converged:
        yield message("The clusters may not have settled: raise `iterations`.")


def run_note(posterior: Posterior) -> str:
    """The chains, and what was measured of their agreement."""
    predictor = posterior.predictor
    n_long, steps = len(predictor.long_chains), predictor.chain.checkpoint_iteration or 0
    n_short = len(predictor.chains) - n_long
    short = f", and {counted(n_short, 'short one')}" if n_short else ""
    if posterior.n_sampled:
        short = f" on a sample of {posterior.n_sampled:,} rows{short}"
    return (
        f"{counted(n_long, 'chain')} of {counted(steps, 'iteration')}{short}. One half of the run "
        f"parts {posterior.disagreement:.0%} of the pairs of rows that the other half joins; "
        "another seed can differ by more."
    )


def data_notes(posterior: Posterior) -> Iterator[str]:
    """What the fit took the columns and the rows for, where that is not plain numbers, one each."""
    names, spec = posterior.schema.names, posterior.predictor.spec
    numeric, discrete = spec.encoding.numeric, spec.encoding.discrete
    shared = [own.column for own in numeric if own.shares]
    shared += [j for part in discrete if part.shares for j in part.columns]
    modelled = spec.encoding.latent
    groups = {
        "Taken for counts": [names[c.column] for c in numeric if c.kind == "count"],
        "Taken for ordered levels": [
            _with_order(c.column, posterior.schema) for c in numeric if c.kind == "ordinal"
        ],
        "Taken for angles": [names[c.column] for c in numeric if c.period],
        "Taken for categories": [names[j] for part in discrete for j in part.columns],
        "Skewed, and so transformed": [
            names[c.column] for c in modelled if not c.transform.is_identity
        ],
        "Cut off at a limit": [names[c.column] for c in modelled if c.is_cut_off],
        "Heaped on some values, which stand for intervals": [
            names[c.column] for c in modelled if c.heaps
        ],
        "Piled up at one value": [
            f"{names[c.column]} ({pile:g})" for c in numeric for pile in c.piles
        ],
        "Codes taken for missing cells": [
            f"{names[c.column]} ({code:g})" for c in numeric for code in c.codes
        ],
        "Irrelevant, and the same in every cluster": [names[j] for j in sorted(shared)],
    }
    yield from (f"{what}: {_listed(columns)}." for what, columns in groups.items() if columns)
    if counts := spec.encoding.counts:
        count, scores = len(counts.columns), counted(counts.n_scores, "score")
        yield f"{count:,} columns are taken for sparse counts, and modelled by {scores}."
    first = spec.component.parts[0][0] if isinstance(spec.component, Product) else spec.component
    if isinstance(first, FactorAnalyser):
        yield f"The many columns are modelled by {counted(first.rank or 0, 'factor')}."
    if posterior.group_weights:
        count = len(posterior.group_weights.groups)
        yield f"The clusters are common to {counted(count, 'group')}, each with shares of its own."
    if spec.encoding.shifts:
        yield "Each group's shifts are taken off before the fit. Means are of the values as given."
    if measured := [names[j] for j in spec.encoding.measured]:
        yield f"Figures are of the true values, with errors taken off: {_listed(measured)}."
    if spec.encoding.n_names:
        given, wrong = counted(spec.encoding.n_names, "name"), len(posterior.suspects)
        yield f"The fit was given {given}. The data contradict {counted(wrong, 'named row')}."
    if posterior.streamed:
        kept = counted(posterior.predictor.chain.n_rows, "row")
        yield f"The fit is to the last batch and a sample of those before it, {kept} in all."
    elif posterior.weighting:
        yield _WEIGHT_NOTES[posterior.weighting.kind].format(posterior.weighting.n_effective)
    elif (n_distinct := posterior.predictor.chain.n_rows) < (
        posterior.n_sampled or posterior.n_rows
    ):
        yield f"Copies of a row count once in the fit, which leaves {counted(n_distinct, 'row')}."


def _with_order(column: int, schema: Schema) -> str:
    """Categories may have their order from the alphabet, so the user must be able to check it."""
    order = " < ".join(map(str, schema.categories.get(column, ())))
    return f"{schema.names[column]} ({order})" if order else schema.names[column]


def _listed(names: list[str]) -> str:
    rest = f" and {len(names) - _MOST_COLUMNS} more" if len(names) > _MOST_COLUMNS else ""
    return ", ".join(names[:_MOST_COLUMNS]) + rest
