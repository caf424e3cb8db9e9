from . import cec as cec
from . import chain as chain
from . import partitions as partitions

def simd_path() -> str: ...
