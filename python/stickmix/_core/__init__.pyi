from . import cec as cec
from . import chain as chain
from . import models as models
from . import partitions as partitions
from . import samplers as samplers
from . import text as text
from . import tree as tree

def simd_path() -> str: ...
