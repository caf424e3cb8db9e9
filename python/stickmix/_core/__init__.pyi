from . import cec as cec
from . import chain as chain
from . import models as models
from . import partitions as partitions
from . import samplers as samplers

def simd_path() -> str: ...
