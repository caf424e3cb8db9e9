"""What every estimator's ``save`` writes."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .. import __version__
from .._common.files import PathLike
from ..models import Component, Mixing, describe, rebuild
from ..summary import Summary
from ..tables import Description
from ._model_file import write_model


class Saveable:
    """An estimator whose fitted state is a few named attributes, and whatever it adds to them."""

    _SAVED_NAME: ClassVar[str]
    _SAVED_ATTRIBUTES: ClassVar[tuple[str, ...]]
    description_: Description  # if it was fitted to a Table

    def save(self: Any, path: PathLike, *, notes: Mapping[str, str] | None = None) -> None:
        """Write the fitted model to one file, which ``stickmix.load`` opens in any later release.

        The file holds no rows, and no result that has an entry for each row.

        Parameters
        ----------
        path : str or path-like
            A file that is there is replaced, once the new one is whole.
        notes : dict of str, optional
            They come back as the loaded model's ``notes_``.
        """
        check_is_fitted(self)
        names = ("n_features_in_", "feature_names_in_", *self._SAVED_ATTRIBUTES)
        arguments = self.get_params(deep=False)
        parts = {name for name, v in arguments.items() if isinstance(v, Component | Mixing)}
        if isinstance(arguments["random_state"], np.random.Generator | np.random.RandomState):
            arguments["random_state"] = None
        contents = {
            "estimator": self._SAVED_NAME,
            "written_by": __version__,
            "arguments": {name: v for name, v in arguments.items() if name not in parts},
            "model_arguments": {name: describe(arguments[name]) for name in sorted(parts)},
            "attributes": {name: getattr(self, name) for name in names if hasattr(self, name)},
            "summary": self.summary().to_values(),
            "notes": dict(getattr(self, "notes_", {}) if notes is None else notes),
            "description": self.description_.to_values() if hasattr(self, "description_") else None,
            "state": self._saved_state(),
        }
        if vars(self).get("_is_of_earlier_release_"):
            del contents["description"]
        write_model(path, contents)

    @classmethod
    def _loaded(cls, contents: dict[str, Any]) -> Self:
        parts = {name: rebuild(part) for name, part in contents["model_arguments"].items()}
        self: Any = cls(**contents["arguments"], **parts)
        attributes = contents["attributes"]
        self.n_features_in_, self.notes_ = attributes["n_features_in_"], contents["notes"]
        if "feature_names_in_" in attributes:
            self.feature_names_in_ = np.array(attributes["feature_names_in_"], object)
        vars(self).update({n: attributes[n] for n in cls._SAVED_ATTRIBUTES if n in attributes})
        if contents.get("description"):
            self.description_ = Description.from_values(contents["description"])
        self._is_of_earlier_release_ = "description" not in contents
        self._summary_ = Summary.from_values(contents["summary"])
        self._load_state(contents["state"])
        loaded: Self = self
        return loaded

    def _loaded_summary(self) -> Summary | None:
        """As it was saved, since a new one would need the rows."""
        return vars(self).get("_summary_")

    def _saved_state(self) -> dict[str, Any]:
        raise NotImplementedError

    def _load_state(self, state: dict[str, Any]) -> None:
        """It also tries a prediction, so that a model that loads is one that works."""
        raise NotImplementedError
