"""The exact posterior of a small model, summed over every partition, with no sampler's code."""

import os
from functools import cache, reduce
from itertools import combinations, product
from math import factorial

import numpy as np
from batteries import native
from scipy import integrate, special, stats

import stickmix as sm
from stickmix._common.rows import as_rows


@cache
def all_partitions(n):
    """Every partition of n rows, labelled in order of first appearance."""
    found = [(0,)]
    for _ in range(n - 1):
        found = [(*labels, new) for labels in found for new in range(max(labels) + 2)]
    return np.array(found)


def _known_covariance(c, x):
    n = len(x)
    covariance = np.kron(np.eye(n), c.covariance) + np.kron(np.ones((n, n)), c.mean_covariance)
    mean, seen = np.tile(c.mean, n), ~np.isnan(x.ravel())
    if not seen.any():
        return 0.0
    return stats.multivariate_normal(mean[seen], covariance[seen][:, seen]).logpdf(x.ravel()[seen])


def _inverse_wishart(c, x):
    """A product of Student predictives. One row may be incomplete: it is taken last."""
    mean, kappa, dof, scale = np.array(c.mean, float), c.kappa, c.dof, np.array(c.scale, float)
    assert np.isnan(x).any(axis=1).sum() <= 1
    total = 0.0
    for row in x[np.argsort(np.isnan(x).any(axis=1))]:
        df, seen = dof - len(mean) + 1, ~np.isnan(row)
        shape = scale * (kappa + 1) / (kappa * df)
        total += stats.multivariate_t(mean[seen], shape[seen][:, seen], df).logpdf(row[seen])
        scale = scale + kappa / (kappa + 1) * np.outer(row - mean, row - mean)
        mean, kappa, dof = (kappa * mean + row) / (kappa + 1), kappa + 1, dof + 1
    return total


def _inverse_gamma(c, x):
    """The cells that share a variance are jointly Student."""
    n, d = x.shape
    shape = np.kron(np.eye(n) + 1 / c.kappa, np.diag(c.scale)) / c.shape
    cells, mean, column = x.ravel(), np.tile(c.mean, n), np.tile(np.arange(d), n)
    groups = [column >= 0] if c.spherical else [column == j for j in range(d)]
    return sum(
        stats.multivariate_t(mean[seen], shape[seen][:, seen], 2 * c.shape).logpdf(cells[seen])
        for seen in (group & ~np.isnan(cells) for group in groups)
        if seen.any()
    )


def _observed_columns(x):
    return enumerate(column[~np.isnan(column)] for column in x.T)


def _poisson(c, x):
    total = 0.0
    for j, counts in _observed_columns(x):
        for i, count in enumerate(counts):
            rate = c.rate[j] + i
            total += stats.nbinom.logpmf(count, c.shape[j] + counts[:i].sum(), rate / (rate + 1))
    return total


def _categorical(c, x):
    total, base = 0.0, c.base or np.ones(sum(c.n_categories))
    priors = np.split(np.multiply(c.concentration, base), np.cumsum(c.n_categories))
    for j, codes in _observed_columns(x):
        for i, code in enumerate(codes):
            total += np.log(
                (np.sum(codes[:i] == code) + priors[j][int(code)]) / (i + sum(priors[j]))
            )
    return total


def _group_shares(c, x):
    """An urn for each concentration."""
    codes, base = x[~np.isnan(x)].astype(int), np.divide(c.base, np.sum(c.base))
    chances = np.ones(len(c.concentrations))
    for i, code in enumerate(codes):
        same = np.sum(codes[:i] == code)
        chances *= (np.multiply(c.concentrations, base[code]) + same) / np.add(c.concentrations, i)
    return np.log(chances.mean())


def _regression(c, x):
    """The responses are jointly Student."""
    design = np.c_[np.ones(len(x)), (x - c.centre)[:, :-1] / np.sqrt(c.variance)]
    shape = (np.eye(len(x)) + design @ design.T / c.kappa) * c.scale / c.shape
    return stats.multivariate_t(np.full(len(x), c.centre[-1]), shape, 2 * c.shape).logpdf(x[:, -1])


def _laplace(c, x):
    """b in closed form, and the location on a grid."""
    total = 0.0
    for j, cells in _observed_columns(x):
        prior, n = stats.norm(c.mean[j], np.sqrt(c.variance[j])), len(cells)
        grid = prior.mean() + prior.std() * np.linspace(-8, 8, 8001)
        deviation = np.abs(cells[:, None] - grid).sum(axis=0)
        density = c.scale[j] ** c.shape / (c.scale[j] + deviation) ** (c.shape + n)
        constant = special.poch(c.shape, n) / 2**n
        total += np.log(constant * integrate.trapezoid(density * prior.pdf(grid), grid))
    return total


def _with_noise(c, x):
    """A sum over which rows are noise."""
    low, width = np.broadcast_to(c.low, x.shape[1]), np.subtract(c.high, c.low)
    distance = np.maximum(low - x, x - low - width)
    cells = np.where(distance <= 0, 0.99 / width, 0.005 * width / (width + distance) ** 2)
    as_noise = np.log(c.share) + np.nansum(np.log(cells), axis=1)
    terms = []
    for noise in map(np.array, product([False, True], repeat=len(x))):
        others = _known_marginal(c.component, x[~noise].tobytes(), x.shape[1])
        terms.append(others + as_noise[noise].sum() + np.sum(~noise) * np.log1p(-c.share))
    return special.logsumexp(terms)


@cache
def _known_marginal(component, cells, d):
    return log_marginal(component, np.frombuffer(cells).reshape(-1, d)) if cells else 0.0


def _censored(c, x):
    """Under a known covariance all the cells are jointly normal."""
    inner, n, d = c.component, len(x), x.shape[1] - len(c.columns)
    lower, upper = x[:, :d], x[:, :d].copy()
    upper[:, c.columns] = x[:, d:]
    covariance = np.kron(np.eye(n), inner.covariance) + np.kron(
        np.ones((n, n)), inner.mean_covariance
    )
    lower, upper = ((bounds - inner.mean).ravel().clip(-50, 50) for bounds in (lower, upper))
    exact, total = (
        lower == upper,
        _known_covariance(inner, np.where(lower == upper, x[:, :d].ravel(), np.nan).reshape(n, d)),
    )
    if exact.all():
        return total
    slopes = np.linalg.solve(covariance[exact][:, exact], covariance[exact][:, ~exact]).T
    rest = covariance[~exact][:, ~exact] - slopes @ covariance[exact][:, ~exact]
    normal = stats.multivariate_normal(slopes @ lower[exact], rest, seed=0)
    return total + np.log(normal.cdf(upper[~exact], lower_limit=lower[~exact]))


def _measured(c, x):
    """Under a known covariance all the cells are jointly normal."""
    inner, n, (values, errors) = c.component, len(x), np.hsplit(x, 2)
    covariance = np.kron(np.eye(n), inner.covariance) + np.diag(errors.ravel() ** 2)
    covariance += np.kron(np.ones((n, n)), inner.mean_covariance)
    offsets, seen = (values - inner.mean).ravel(), ~np.isnan(values.ravel())
    if not seen.any():
        return 0.0
    return stats.multivariate_normal(cov=covariance[seen][:, seen]).logpdf(offsets[seen])


def _names(c, x):
    given, each_wrong = x[x < c.n_names], c.wrong / (c.n_names - 1)
    chances = np.where(given == np.arange(c.n_names)[:, None], 1 - c.wrong, each_wrong)
    return np.log(chances.prod(axis=1).mean())


_FORMULAS = {
    sm.models.Measured: _measured,
    sm.models.Names: _names,
    sm.NormalKnownCovariance: _known_covariance,
    sm.NormalInverseWishart: _inverse_wishart,
    sm.NormalInverseGamma: _inverse_gamma,
    sm.Poisson: _poisson,
    sm.Categorical: _categorical,
    sm.Laplace: _laplace,
    sm.GroupShares: _group_shares,
    sm.LinearRegression: _regression,
    sm.models.WithNoise: _with_noise,
    sm.models.Censored: _censored,
}


def log_marginal(component, x):
    """ln p(the observed cells of x), if its rows form one cluster."""
    return _FORMULAS[type(component)](component, x)


def has_formula(component):
    if isinstance(component, sm.Product):
        return all(has_formula(part) for part, _ in component.parts)
    if isinstance(component, sm.models.Censored | sm.models.Measured):
        return isinstance(component.component, sm.NormalKnownCovariance)
    return type(component) in _FORMULAS


def simulated_marginal(component, X):
    """log_marginal of any rows of X, as the mean likelihood under the core's draws from the prior.

    It serves a component with no formula here, and uses none of the code that samplers add.
    """
    logs = native().log_likelihoods(component._core(X.shape[1]), as_rows(X), 200_000)
    each = list(np.exp(logs.T.copy()))
    return lambda rows: np.log(reduce(np.multiply, [each[row] for row in rows]).mean())


@cache
def _cluster_marginals(component, cells, n_rows):
    X = np.frombuffer(cells).reshape(n_rows, -1)
    if isinstance(component, sm.Product):
        parts = [_cluster_marginals(c, X[:, own].tobytes(), n_rows) for c, own in component.parts]
        return lambda rows: sum(part(rows) for part in parts)
    lacks_covariate = isinstance(component, sm.LinearRegression) and np.isnan(X).any()
    if has_formula(component) and not lacks_covariate:
        return cache(lambda rows: log_marginal(component, X[list(rows)]))
    simulated = simulated_marginal(component, X)
    subsets = [rows for size in range(n_rows) for rows in combinations(range(n_rows), size + 1)]
    return {rows: simulated(list(rows)) for rows in subsets}.get


def _expectation(argument, function):
    """The mean of function(value) over the argument's prior, if it has one."""
    if not isinstance(argument, sm.Gamma):
        return function(argument)
    nodes, weights = special.roots_genlaguerre(80, argument.shape - 1)
    values = [function(node / argument.rate) for node in nodes]
    return np.dot(weights, values) / special.gamma(argument.shape)


@cache
def partition_prior(mixing, sizes):
    """The prior probability of one partition with these cluster sizes."""
    n, k, sizes = sum(sizes), len(sizes), np.array(sizes)

    def pitman_yor(alpha, discount):
        openings = np.prod(alpha + discount * np.arange(1, k)) / special.poch(alpha + 1, n - 1)
        return openings * np.prod(special.poch(1 - discount, sizes - 1))

    def finite(rate, gamma):
        m = np.arange(k, 150)
        arrangements = special.comb(m, k) * factorial(k) / special.poch(gamma * m, n)
        return arrangements @ stats.poisson.pmf(m - 1, rate) * np.prod(special.poch(gamma, sizes))

    if isinstance(mixing, sm.FixedMixture):
        m, gamma = mixing.n_components, mixing.gamma
        chance = (
            special.perm(m, k) * np.prod(special.poch(gamma, sizes)) / special.poch(gamma * m, n)
        )
        return max(chance, 1e-300)
    if isinstance(mixing, sm.FiniteMixture):
        return finite(mixing.rate, mixing.gamma)
    discount = getattr(mixing, "discount", 0.0)
    return _expectation(mixing.alpha, lambda alpha: pitman_yor(alpha, discount))


def log_joint(X, component, mixing, marginal=None):
    """ln p(X, partition) for each of all_partitions."""
    cluster = marginal or _cluster_marginals(component, np.asarray(X, float).tobytes(), len(X))
    logs = []
    for labels in all_partitions(len(X)):
        groups = [tuple(np.flatnonzero(labels == k)) for k in range(labels.max() + 1)]
        prior = partition_prior(mixing, tuple(sorted(map(len, groups))))
        logs.append(np.log(prior) + sum(map(cluster, groups)))
    return np.array(logs)


def features(draws):
    """For each draw: whether it has 1 .. n clusters, then whether each pair of rows is together."""
    n = draws.shape[1]
    first, second = np.triu_indices(n, 1)
    counts = draws.max(axis=1)[:, None] == np.arange(n)
    return np.hstack([counts, draws[:, first] == draws[:, second]])


def exact_features(X, component, mixing, marginal=None):
    """The posterior mean of the features."""
    return special.softmax(log_joint(X, component, mixing, marginal)) @ features(
        all_partitions(len(X))
    )


def standard_errors(values, n_batches=50):
    """The Monte Carlo error of each column's mean, from the means of long batches."""
    batches = values[: len(values) // n_batches * n_batches].reshape(n_batches, -1, values.shape[1])
    return batches.mean(axis=1).std(axis=0, ddof=1) / np.sqrt(n_batches)


def worst_error(draws, exact):
    """The largest error in the features' means, in standard errors.

    With 50 batches these are Student's t with 49 degrees of freedom, so a right sampler passes
    LIMIT on one feature with chance 1.4e-6. A feature too rare for the batches to measure is given
    the error of independent draws, and the room for a few visits.
    """
    values = features(draws)
    least = np.sqrt(exact * np.abs(1 - exact) / len(values)) + 3 / len(values)
    return np.max(np.abs(values.mean(axis=0) - exact) / np.maximum(standard_errors(values), least))


def in_turn(options, turn):
    """One of the options, or all of them under `make check-exactness`."""
    options = list(options)
    return options if os.environ.get("STICKMIX_EXHAUSTIVE") else [options[turn % len(options)]]


LIMIT = 5.5
