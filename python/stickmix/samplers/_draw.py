"""One draw of a chain."""

from typing import NamedTuple

from .._common.arguments import Floats
from ..chain import Chain


class Draw(NamedTuple):
    """One saved iteration of a chain."""

    chain: Chain
    position: int

    @property
    def n_components(self) -> int:
        """The occupied ones."""
        return len(self.chain.sizes(self.position))

    @property
    def values(self) -> Floats:
        """(components, the numbers of their parameters)"""
        return self.chain._flat_values(self.position)
