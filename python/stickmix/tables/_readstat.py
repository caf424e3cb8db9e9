"""Running pyreadstat in a process of its own, since a damaged file can crash its C parser.

That process runs this file as a script, which therefore imports nothing of stickmix.
"""

import io
import os
import pickle
import subprocess
import sys
from typing import Any


def read(function: str, content: bytes, encoding: str | None) -> tuple[dict[str, Any], Any]:
    """The columns and the metadata that this function of pyreadstat finds in the content."""
    child = subprocess.run(
        [sys.executable, "-P", __file__, function, encoding or ""],
        input=content,
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    )
    if child.returncode:
        said = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ValueError(
            said.rpartition("Error: ")[2] if child.returncode == 1 else "it is damaged"
        )
    columns, about = pickle.loads(child.stdout)
    return columns, about


def _serve(function: str, encoding: str) -> None:
    import pyreadstat

    file = io.BytesIO(sys.stdin.buffer.read())
    found = getattr(pyreadstat, function)(
        file,
        encoding=encoding or None,
        output_format="dict",
        disable_datetime_conversion=True,
        user_missing=function == "read_sav",  # or it would not say which codes they are
    )
    pickle.dump(found, sys.stdout.buffer)


if __name__ == "__main__":
    _serve(*sys.argv[1:])
