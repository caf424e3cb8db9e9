"""What ``DPMixture`` does with a Dask array or data frame. Nothing here is public."""

from ._fit import fit as fit
from ._lazy import for_rows as for_rows
from ._lazy import imputed_frame as imputed_frame

__all__: list[str] = []
