"""What the report says of latent classes."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..classes import LatentClasses, classes_of
from ._exports import Exhibit
from ._numbers import rounded

_SECTIONS = ("classes", "provenance")
_MOST_PAIRS, _MOST_TESTED = 10, 100  # pairs that are shown, and items whose pairs are tested
_FIT = {
    "log_likelihood": ("Log likelihood", "{:,.2f}"),
    "n_parameters": ("Parameters", "{:,.0f}"),
    "aic": ("AIC", "{:,.1f}"),
    "bic": ("BIC", "{:,.1f}"),
    "adjusted_bic": ("Adjusted BIC", "{:,.1f}"),
    "entropy": ("Entropy", "{:.2f}"),
    "smallest_share": ("Smallest class", "{:.1%}"),
    "posterior": ("Posterior", "{:.2f}"),
}


def class_findings(model: LatentClasses, has_covariates: bool) -> dict[str, Any]:
    """What the templates read."""
    from ._figures import profile_files

    residuals = model.residuals() if len(model.column_types_) <= _MOST_TESTED else pd.DataFrame()
    return {
        "sections": _SECTIONS,
        "found": classes_of(model.n_classes_),
        "for_script": None,
        "data_notes": [],
        "summary": model.summary(),
        "figure": profile_files(model),
        "fit": _fit(model.compare()),
        "profiles": _profiles(model),
        "effects": _effects(model) if has_covariates and model.n_classes_ > 1 else None,
        "residuals": _residuals(residuals) if len(residuals) else None,
        "n_pairs": len(residuals),
        "n_dependent": int(np.sum(residuals.get("p_value", 1) * len(residuals) < 0.05)),
    }


def _fit(table: pd.DataFrame) -> Exhibit:
    shown = {"Classes": table.index.map(str)} | {
        title: ["–" if np.isnan(x) else form.format(x).replace("-", "−") for x in table[name]]
        for name, (title, form) in _FIT.items()
        if name in table
    }
    return Exhibit.of("fit", pd.DataFrame(shown), table.reset_index())


def _with_bounds(table: pd.DataFrame, change: Callable[[Any], Any] = np.asarray) -> list[str]:
    values = change(table[["estimate", "lower", "upper"]].to_numpy(float))
    spreads = np.where((values >= 0).all(1) & (values <= 1).all(1), 0.2, np.ptp(values, axis=1))
    cells = ([rounded(x, spread) for x in own] for own, spread in zip(values, spreads, strict=True))
    return ["{} ({} to {})".format(*own) for own in cells]


def _profiles(model: LatentClasses) -> Exhibit:
    shares = model.shares().reset_index().assign(column="Share of the class", level="")
    table = pd.concat([shares, model.profiles()])[model.profiles().columns]
    first = table[table["class"] == 0]
    shown = {"Item": first["column"].mask(first["column"].duplicated(), "").tolist()}
    shown["Answer"] = first["level"].map(str).tolist()
    shown |= {f"Class {k}": _with_bounds(own) for k, own in table.groupby("class")}
    return Exhibit.of("profiles", pd.DataFrame(shown), table, n_stubs=2)


def _effects(model: LatentClasses) -> Exhibit:
    table = model.covariate_effects()
    shown = {
        "Class": table["class"].map(str),
        "Covariate": table["covariate"],
        "Log odds": _with_bounds(table),
        "Odds ratio": _with_bounds(table, lambda logs: np.exp(logs.clip(-700, 700))),
    }
    return Exhibit.of("covariates", pd.DataFrame(shown), table, n_stubs=2)


def _residuals(table: pd.DataFrame) -> Exhibit:
    top = table[:_MOST_PAIRS]
    shown = {
        "Item": top["first"],
        "With": top["second"],
        "Correlation": [rounded(own, 0.2) for own in top["correlation"]],
        "Chi-squared": [rounded(own, 2) for own in top["chi_squared"]],
        "df": top["df"],
        "p": ["< 0.001" if own < 0.001 else f"{own:.3f}" for own in top["p_value"]],
    }
    return Exhibit.of("residuals", pd.DataFrame(shown), table, n_stubs=2)
