"""Six rows and a model for them. Every battery of tests runs on each line of LISTED."""

from dataclasses import replace

import numpy as np

import stickmix as sm
from stickmix.models import Beta, Censored, Measured, Names, WithNoise
from stickmix.models._base import describe

PLANE = np.array([[-1.1, -0.8], [-0.9, -1.2], [-0.2, 0.1], [0.8, 1.1], [1.2, 0.7], [1.3, -1.0]])
SPACE = np.c_[PLANE, PLANE[::-1] * 0.5, PLANE[:, 0] ** 2]
COUNTS = np.array([[0, 4], [1, 6], [2, 3], [5, 1], [7, 0], [6, 5]], float)
CODES = np.array([[0, 0], [0, 1], [0, 0], [1, 2], [1, 2], [1, 1]], float)

KNOWN = sm.NormalKnownCovariance([[0.4, 0.1], [0.1, 0.3]], [0.3, -0.1], [[2, -0.4], [-0.4, 1.5]])
WISHART = sm.NormalInverseWishart([0.2, -0.1], 0.2, 4.5, [[0.8, 0.2], [0.2, 1.0]])
DIAGONAL = sm.NormalInverseGamma([0.1, 0.3], 0.2, 2.5, [0.4, 0.6])
SPHERICAL = sm.NormalInverseGamma([0.1, 0.3], 0.2, 2.5, [0.4, 0.6], spherical=True)
LAPLACE = sm.Laplace([0.1, -0.2], [1.5, 2.0], 3.0, [1.0, 1.4])
POISSON = sm.Poisson([1.5, 2.0], [0.5, 0.7])
CATEGORICAL = sm.Categorical([2, 3], 0.4)


def without(X, *cells):
    X = X.copy()
    X[tuple(np.transpose(cells))] = np.nan
    return X


MIXED_ROWS = np.c_[PLANE[:, 0], CODES, PLANE[:, 1], COUNTS]
MIXED = sm.Product([(WISHART, [0, 3]), (CATEGORICAL, [1, 2]), (POISSON, [4, 5])])
WIDE = sm.NormalInverseWishart(np.zeros(5), 1.0, 12.0, 5 * np.eye(5) + 0.5)
PROPOSED = sm.NormalKnownCovariance(KNOWN.covariance, KNOWN.mean, KNOWN.mean_covariance, 5.0)
LEARNED = sm.NormalInverseWishart(
    sm.Normal([0.4, -0.3], 0.8), sm.Gamma(3, 6), sm.Gamma(6, 2), sm.Wishart(6, 0.1)
)

SHARED = sm.NormalSharedCovariance([0.3, -0.1], KNOWN.mean_covariance, 9, [[2, 0.5], [0.5, 3]])

STRAYED = np.r_[PLANE[:5], [[2.6, -1.0]]]
NOISY = WithNoise(WISHART, -2, [2, 2.5], 0.3)
# The second column's upper bounds, then the first's.
BOUNDED = np.c_[PLANE, PLANE[:, ::-1]]
BOUNDED[[0, 2, 4]] = [[-1e99, -1.5, -0.3, -0.7], [-0.2, -0.5, 0.5, -0.2], [0.5, 0.7, 0.7, 1e99]]
AXES = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 2)))[0].T
LIFTED = 1 + 2 * (PLANE @ AXES + 0.3 * SPACE)
FACTORS = sm.FactorAnalyser(2, 1.0, 2.0, AXES, 0.4, WISHART)
STUDENT = sm.StudentT(2.5, [0.2, -0.1], 0.2, 4.5, [[0.8, 0.2], [0.2, 1.0]])
LINE = sm.LinearRegression([0.1, -0.2, 0.3], [0.8, 1.3], 0.4, 2.5, 0.6)
GROUPS = sm.GroupShares([1, 2, 1.5], [0.3, 2, 20])
ERRORS = np.array([[0.1, 0.9], [0.5, 0.5], [2.0, 0.3], [0.7, 1.5], [0.2, 0.2], [1.0, 0.6]])
MEASURED = np.c_[PLANE, ERRORS]
NAMED = np.c_[PLANE, [0, 3, 1, 1, 3, 1]]
LATENT_PARTS = [
    (CATEGORICAL, [0, 5]),
    (Censored(WithNoise(DIAGONAL, -2, 2, 0.2), [1, 0]), [1, 2, 3, 4]),
    (sm.StudentT(2.0, [0.0], 0.5, 3.0, [[2.0]]), [6]),
]

LISTED = {
    "known": (PLANE, KNOWN),
    "known-proposed": (PLANE, PROPOSED),
    "wishart": (PLANE, WISHART),
    "wishart-1d": (PLANE[:, :1], sm.NormalInverseWishart([0.2], 0.2, 3.0, [[0.5]])),
    "wishart-5d": (SPACE, WIDE),
    "diagonal": (PLANE, DIAGONAL),
    "spherical": (PLANE, SPHERICAL),
    "poisson": (COUNTS, POISSON),
    "categorical": (CODES, CATEGORICAL),
    "product": (MIXED_ROWS, MIXED),
    "known-missing": (without(PLANE, (0, 0), (3, 1), (5, 0), (5, 1)), KNOWN),
    "wishart-missing": (without(SPACE, (2, 0), (2, 3)), WIDE),
    "diagonal-missing": (without(PLANE, (0, 0), (3, 1), (4, 1)), DIAGONAL),
    "product-missing": (without(MIXED_ROWS, (1, 3), (2, 2), (4, 1), (3, 4)), MIXED),
    "laplace": (PLANE, LAPLACE),
    "laplace-product-missing": (
        without(np.c_[CODES, PLANE], (0, 2), (3, 1)),
        sm.Product([(CATEGORICAL, [0, 1]), (LAPLACE, [2, 3])]),
    ),
    "regression": (SPACE[:, 2:], LINE),
    "regression-missing": (without(SPACE[:, 2:], (0, 0), (2, 2), (4, 0), (4, 1)), LINE),
    "groups": (CODES[:, 1:], GROUPS),
    "groups-product-missing": (
        without(np.c_[PLANE, CODES[:, 1]], (1, 2), (3, 0)),
        sm.Product([(DIAGONAL, [0, 1]), (GROUPS, [2])]),
    ),
    "noise": (STRAYED, NOISY),
    "noise-missing": (without(STRAYED, (0, 0), (5, 1)), WithNoise(DIAGONAL, -2, 2, 0.3)),
    "censored": (BOUNDED, Censored(KNOWN, [1, 0])),
    "censored-noise-missing": (without(BOUNDED[:, :3], (0, 0), (4, 0)), Censored(NOISY, [1])),
    "factors-missing": (without(LIFTED, (0, 1), (2, 0), (2, 2), (2, 3), (4, 3), (4, 4)), FACTORS),
    "student": (STRAYED, STUDENT),
    "student-missing": (without(STRAYED, (0, 0), (3, 1), (5, 1)), STUDENT),
    "latent-product-missing": (
        without(np.c_[CODES[:, 0], BOUNDED, CODES[:, 1], STRAYED[:, 0]], (1, 0), (3, 6)),
        sm.Product(LATENT_PARTS),
    ),
    "measured": (MEASURED, Measured(KNOWN)),
    "measured-wishart": (np.c_[PLANE, ERRORS * (ERRORS > 0.15)], Measured(WISHART)),
    "measured-diagonal-missing": (without(MEASURED, (0, 0), (3, 1)), Measured(DIAGONAL)),
    "measured-names-missing": (
        without(np.c_[NAMED, ERRORS], (2, 0), (4, 0), (4, 1)),
        sm.Product([(Names(3, 0.1), [2]), (Measured(KNOWN), [0, 1, 3, 4])]),
    ),
    "names": (NAMED[:, 2:], Names(3, 0.55)),
    "names-learned": (NAMED[:, 2:], Names(3, Beta(2, 4))),
    "categorical-base": (CODES, replace(CATEGORICAL, base=[3, 1, 0.5, 1, 4])),
    "noise-learned": (PLANE, WithNoise(LEARNED, -2, 2, Beta(2, 4))),
    "censored-learned": (BOUNDED, Censored(WithNoise(DIAGONAL, -2, 2, Beta(2, 4)), [1, 0])),
    "factors-learned": (LIFTED, replace(FACTORS, component=LEARNED)),
    "student-learned": (PLANE, sm.StudentT(sm.Gamma(6, 1.5), **vars(LEARNED))),
    "regression-learned": (SPACE[:, 2:], replace(LINE, kappa=sm.Gamma(3, 6), scale=sm.Gamma(4, 5))),
    "shared-learned": (PLANE, SHARED),
    "shared-diagonal-learned": (PLANE, replace(SHARED, scale=[2.0, 3.0], diagonal=True)),
    "wishart-learned": (PLANE, LEARNED),
    "diagonal-learned": (PLANE, sm.NormalInverseGamma(0, 0.5, sm.Gamma(6, 2), sm.Gamma(4, 8))),
}


def learns(component):
    priors = ("Beta", "Gamma", "Normal", "Wishart")
    return isinstance(component, sm.NormalSharedCovariance) or any(
        f"'name': '{prior}'" in str(describe(component)) for prior in priors
    )


def built(X, component):
    return component._core(X.shape[1])


# Those that learn hyperparameters take Geweke's test, and the others are enumerated.
LEARNING = {name: model for name, model in LISTED.items() if learns(model[1])}
MODELS = {name: model for name, model in LISTED.items() if name not in LEARNING}
CONJUGATE = {name: model for name, model in MODELS.items() if built(*model).conjugate}
LATENT = {name: model for name, model in MODELS.items() if built(*model).has_latent}

MIXINGS = {
    "dirichlet": sm.DirichletProcess(0.8),
    "gamma-alpha": sm.DirichletProcess(sm.Gamma(2, 1.5)),
    "pitman-yor": sm.PitmanYor(0.6, 0.25),
    "finite": sm.FiniteMixture(2.5, 0.7),
}
