"""Rerun every benchmark, each in its own process, and print one Markdown page.

    python benchmarks/run_all.py [NAME ...]

A benchmark is a file in this folder with a ``main`` function. Each one says how it finds its peers.
"""

import ast
import os
import platform
import re
import subprocess
import sys
from pathlib import Path

import numpy
import sklearn

import stickmix

FOLDER = Path(__file__).parent


def benchmarks() -> dict[str, str]:
    """The first line of each benchmark's docstring, by name."""
    modules = {path.stem: ast.parse(path.read_bytes()) for path in sorted(FOLDER.glob("*.py"))}
    del modules[Path(__file__).stem]
    return {
        name: (ast.get_docstring(module) or "").partition("\n")[0]
        for name, module in modules.items()
        if any(isinstance(node, ast.FunctionDef) and node.name == "main" for node in module.body)
    }


def processor() -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    model = re.search(r"model name\s*: (.*)", text)
    vectors = [name for name in ("avx2", "avx512f") if name in text.split()]
    return ", ".join([model[1] if model else platform.machine(), *vectors])


def print_machine() -> None:
    packages = [f"{module.__name__} {module.__version__}" for module in (stickmix, numpy, sklearn)]
    print("## Machine\n")
    print(f"- {processor()}; {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f} at the start")
    print(f"- {platform.system()}, Python {platform.python_version()}, {', '.join(packages)}")


def main() -> None:
    titles = benchmarks()
    names = sys.argv[1:] or list(titles)
    if unknown := set(names) - set(titles):
        sys.exit(f"no benchmark is named {min(unknown)}: choose from {', '.join(titles)}")
    print_machine()
    failed = []
    for name in names:
        print(f"\n## benchmarks/{name}.py\n\n{titles[name]}\n", flush=True)
        if subprocess.run([sys.executable, FOLDER / f"{name}.py"]).returncode:
            failed.append(name)
    if failed:
        sys.exit(f"failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
