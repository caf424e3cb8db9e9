"""Rerun the benchmarks, each in its own process, and write their figures into the manual.

    python benchmarks/run_all.py [NAME ...]

A page asks for figures with ``<!-- benchmark: NAME [ARGUMENT] -->`` and ``<!-- end -->``, and
what lies between is replaced. A benchmark that lacks its data says so, and its figures stay.
"""

import os
import platform
import re
import subprocess
import sys
from pathlib import Path

from printing import SKIPPED

ROOT = Path(__file__).parents[1]
PAGES = sorted(ROOT.glob("docs/*.md"))
BLOCK = re.compile(r"(<!-- benchmark: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    model = re.search(r"model name\s*: (.*)", text)
    vectors = [name for flag, name in [("avx512f", "AVX-512"), ("avx2", "AVX2")] if flag in text]
    processor = " with ".join([model[1] if model else platform.machine(), *vectors[:1]])
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}"


def source_of(name: str) -> str:
    """A name with a dot is a module, such as training.scores."""
    return f"{name.replace('.', '/')}.py" if "." in name else f"benchmarks/{name}.py"


def rerun(command: str) -> tuple[int, str]:
    """Its exit status and what it printed, which is shown as it comes."""
    name, *arguments = command.split()
    print(f"\n## {command}\n", flush=True)
    program = ["-m", name] if "." in name else [source_of(name)]
    words, lines = [sys.executable, "-u", *program, *arguments], []
    with subprocess.Popen(words, stdout=subprocess.PIPE, encoding="utf-8", cwd=ROOT) as process:
        for line in process.stdout or ():
            print(line, end="", flush=True)
            lines.append(line)
    return process.returncode, "".join(lines).strip()


def write(page: Path, command: str, figures: str) -> None:
    def replaced(block: re.Match[str]) -> str:
        caption = f"*From `{source_of(command.split()[0])}`, on {machine()}.*"
        return (
            f"{block[1]}\n{figures}\n\n{caption}\n\n{block[3]}" if block[2] == command else block[0]
        )

    page.write_text(BLOCK.sub(replaced, page.read_text("utf-8")), "utf-8")


def main() -> None:
    blocks = [(page, b[2]) for page in PAGES for b in BLOCK.finditer(page.read_text("utf-8"))]
    known = sorted({command.split()[0] for _, command in blocks})
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"no benchmark is named {min(unknown)}: choose from {', '.join(known)}")
    failed = []
    for page, command in blocks:
        if command.split()[0] in (sys.argv[1:] or known):
            status, figures = rerun(command)
            if status == 0:
                write(page, command, figures)
            elif status != SKIPPED:
                failed.append(command)
    if failed:
        sys.exit(f"failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
