"""Saving a fitted model, loading one of any release, and going on with a run from its file."""

from ._loading import MODEL_IN_FOLDER, load
from ._model_file import ModelFileError
from ._resuming import resume
from ._saveable import Saveable

__all__ = ["MODEL_IN_FOLDER", "ModelFileError", "Saveable", "load", "resume"]
