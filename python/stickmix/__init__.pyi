from . import datasets as datasets
from . import diagnostics as diagnostics
from . import partitions as partitions
from . import plot as plot
from . import processes as processes
from .cec import CEC as CEC
from .chain import Chain as Chain
from .chain import ChainFileError as ChainFileError
from .chain import ChainFileWarning as ChainFileWarning
from .diagnostics import ConvergenceWarning as ConvergenceWarning
from .tables import Table as Table
from .tables import TableError as TableError
from .tables import read_table as read_table

__version__: str
