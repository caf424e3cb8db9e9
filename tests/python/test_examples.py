import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = sorted(Path(__file__).parents[2].glob("examples/*.py"))


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.stem)
def test_example_runs_and_shows_something(example, tmp_path):
    printed = subprocess.check_output([sys.executable, example], cwd=tmp_path, timeout=600)
    assert printed or any(tmp_path.iterdir())
