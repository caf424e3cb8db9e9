"""What only the models that earlier releases saved need."""

from typing import Any

import numpy as np


def add_missing_keys(contents: dict[str, Any]) -> None:
    """Those that the format has gained since, as the release that wrote it would have them."""
    if "tree" in (state := contents["state"]) and "best_level" not in state:
        state["best_level"] = _majority_level(state["tree"])
        contents["attributes"]["suggested_counts_"] = [len(state["numbers"])]
    if "draws" in state:
        later: dict[str, Any] = {
            "first_draws": None,
            "naming": None,
            "edits": [],
            "names": {},
            "pinned": [],
            "next_number": int(state["numbers"][-1]) + 1,
        }
        state |= later | state


def _majority_level(tree: dict[str, Any]) -> int:
    """The count of the splits likelier than not, or the nearest that was at all plausible."""
    levels = tree["levels"]
    plausible = np.array([k for k in levels if levels[k] >= 0.01 * max(levels.values())])
    supported = 1 + np.sum(tree["linkage"][:, 2] > np.log(2))
    return min(int(plausible[np.abs(plausible - supported).argmin()]), len(tree["leaf_shares"]))
