"""The committed features: named frames in one NumPy archive, with a member for each column."""

import hashlib
from collections import defaultdict

import numpy as np
import pandas as pd

from .places import FEATURES

_UNITS = 1000  # reals are stored as whole thousandths, which pack well and read alike everywhere


def write_features(**frames: pd.DataFrame) -> None:
    members = {}
    for name, frame in frames.items():
        for column, values in frame.items():
            if values.dtype.kind in "fi":
                scale = _UNITS if values.dtype.kind == "f" else 1
                whole = np.rint(values.to_numpy() * scale)
                if not np.abs(whole).max() < 2**15:
                    raise ValueError(f"{column} of {name} is out of range")
                members[f"{name} {column} {scale}"] = whole.astype("<i2")
            else:
                members[f"{name} {column} 1"] = values.to_numpy(str)
    np.savez_compressed(FEATURES, **members)


def read_features() -> dict[str, pd.DataFrame]:
    frames: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
    with np.load(FEATURES) as members:
        for key, values in members.items():
            name, column, scale = key.split()
            frames[name][column] = values if scale == "1" else values / int(scale)
    return {name: pd.DataFrame(columns) for name, columns in frames.items()}


def features_checksum() -> str:
    return hashlib.sha256(FEATURES.read_bytes()).hexdigest()
