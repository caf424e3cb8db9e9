"""Check the three ways of installing: the wheel, the source distribution and a git URL.

Each goes into an empty environment outside the checkout, and there runs ``stickmix fit``. The two
distributions are left in dist/. The git URL gives the last commit. It compiles three times.
"""

import json
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
RUNTIME_LIBRARIES = re.compile(r"ld-|lib(c|m|dl|pthread|gcc_s|stdc\+\+|c\+\+|c\+\+abi|System)\.")


def require(holds: object, problem: str) -> None:
    if not holds:
        sys.exit(f"check_install: {problem}")


def run(*command: str | Path, folder: Path) -> str:
    done = subprocess.run(command, cwd=folder, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True)
    require(not done.returncode, f"{' '.join(map(str, command))} failed\n{done.stdout}")
    return done.stdout


def install(requirement: str | Path, folder: Path) -> Path:
    """Install into a new environment, and return the folder of its programs."""
    venv.create(folder, with_pip=True)
    run(folder / "bin/pip", "install", "--quiet", "--no-compile", requirement, folder=folder)
    return folder / "bin"


def build_distributions(scratch: Path) -> tuple[Path, Path]:
    """The source distribution, and the wheel that is built from it."""
    dist = ROOT / "dist"
    shutil.rmtree(dist, ignore_errors=True)
    run(install("build", scratch / "builder") / "python", "-m", "build", ROOT, folder=scratch)
    (source,), (wheel,) = dist.glob("*.tar.gz"), dist.glob("*.whl")
    return source, wheel


def check_contents(wheel: Path, unpacked: Path) -> None:
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(unpacked)
    sources = ROOT / "python"
    wanted = [str(path.relative_to(sources)) for path in sources.rglob("*.pyi")]
    wanted += ["stickmix/py.typed", "stickmix/v1/chain.proto"]
    wanted += ["*.dist-info/licenses/LICENSE", "*.dist-info/licenses/NOTICE"]
    for pattern in wanted:
        require(any(unpacked.glob(pattern)), f"the wheel lacks {pattern}")

    (extension,) = unpacked.rglob("*.so")
    libraries = linked_libraries(extension)
    print(f"{wheel.name} links {', '.join(libraries)}", flush=True)
    require(libraries, "found no linked library, not even C's")
    require(all(map(RUNTIME_LIBRARIES.match, libraries)), "it may link only C's and C++'s runtimes")


def linked_libraries(extension: Path) -> list[str]:
    if sys.platform == "darwin":
        return re.findall(r"/([^/]+\.dylib)", run("otool", "-L", extension, folder=ROOT))
    return re.findall(r"NEEDED +(\S+)", run("objdump", "-p", extension, folder=ROOT))


def check_fit(programs: Path) -> None:
    folder, noise = programs.parent, random.Random(0).gauss
    rows = [f"{noise(10 * (i % 2), 1)},{noise(0, 1)}" for i in range(200)]
    (folder / "two.csv").write_text("\n".join(["x,y", *rows]))
    arguments = ["two.csv", "--seed", "0", "--out", "result", "--json"]
    sizes = json.loads(run(programs / "stickmix", "fit", *arguments, folder=folder))["sizes"]
    require(sizes == [100, 100], f"stickmix fit found clusters of {sizes} rows, not two of 100")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        source, wheel = build_distributions(scratch)
        check_contents(wheel, scratch / "unpacked")
        for way, requirement in {
            "wheel": wheel,
            "sdist": source,
            "git": f"git+{ROOT.as_uri()}",
        }.items():
            check_fit(install(requirement, scratch / way))
            print(f"{way}: installs, and stickmix fit finds both clusters", flush=True)


if __name__ == "__main__":
    main()
