"""Opening a saved model."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._common.arguments import thread_count
from .._common.files import PathLike
from ._model_file import ModelFileError, reading_model
from ._released import add_missing_keys

if TYPE_CHECKING:
    from ..cec import CEC
    from ..classes import LatentClasses
    from ..mixture import DPMixture, DPRegressor

MODEL_IN_FOLDER = "model.stickmix"
_ESTIMATORS = ("CEC", "DPMixture", "DPRegressor", "LatentClasses")


def estimator_class(name: str) -> Any:
    """Looked up late, since the estimators import this package."""
    if name not in _ESTIMATORS:
        raise ValueError(f"this stickmix has no estimator {name!r}: upgrade it")
    return getattr(import_module("stickmix"), name)


def load(
    path: PathLike, *, n_jobs: int | None = -1
) -> "DPMixture | DPRegressor | LatentClasses | CEC":
    """Open a model that an estimator's ``save`` or ``stickmix fit`` wrote. No code in it is run.

    It predicts as the fitted model did. It has no ``labels_``, nor any other result that has an
    entry for each of the fit's rows or needs them.

    Parameters
    ----------
    path : str or path-like
        The file, or the folder of a fit.
    n_jobs : int, default=-1
        Threads for the predictions.

    Raises
    ------
    ModelFileError
        If the file is not a model, is damaged, or has a newer format.
    """
    thread_count(n_jobs)
    if (folder := Path(path)).is_dir() and not (path := folder / MODEL_IN_FOLDER).exists():
        raise ModelFileError(
            f"{folder} has no {MODEL_IN_FOLDER}: if it has a chain, stickmix resume writes one"
        )
    with reading_model(path) as contents:
        kind = estimator_class(contents["estimator"])
        add_missing_keys(contents)
        contents["arguments"]["n_jobs"] = n_jobs
        model: DPMixture | DPRegressor | LatentClasses | CEC = kind._loaded(contents)
    return model
