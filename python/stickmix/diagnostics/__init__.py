"""Whether a chain has converged, how well its moves work, and whether a component is right."""

from .._common.convergence import effective_sample_size, r_hat
from ._chains import (
    ConvergenceWarning,
    acceptance_rates,
    check_convergence,
    convergence_advice,
    diagnose,
    to_arviz,
)
from ._joint import JointTestResult, joint_distribution_test

__all__ = [
    "ConvergenceWarning",
    "JointTestResult",
    "acceptance_rates",
    "check_convergence",
    "convergence_advice",
    "diagnose",
    "effective_sample_size",
    "joint_distribution_test",
    "r_hat",
    "to_arviz",
]
