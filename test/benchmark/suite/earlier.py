"""The library of another commit, so that two versions can be raced in one run."""

import os
import subprocess
from functools import cache
from pathlib import Path

from .workers import BUILD, ROOT

PARTS_LEFT_OUT = ["BUILD_EXAMPLES", "BUILD_TESTS", "WITH_FORTRAN", "WITH_MPI"]


def commit(name: str) -> str:
    """The short hash of what git knows by this name."""
    found = subprocess.run(
        ["git", "-C", ROOT, "rev-parse", "--short", "--verify", "--quiet", f"{name}^{{commit}}"],
        capture_output=True,
        text=True,
        check=False,
    )
    if found.returncode != 0:
        raise ValueError(name)
    return found.stdout.strip()


@cache
def library_of(short_hash: str) -> Path:
    """Builds the shared library of a commit, or finds it built."""
    folder = BUILD / "against" / short_hash
    source, build = folder / "source", folder / "build"
    library = build / "src" / "libhbvm.so"
    if not library.exists():
        print(f"Building the library of {short_hash} in {folder}", flush=True)
        source.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", short_hash])
        subprocess.run(["tar", "--extract", "--directory", source], input=archive, check=True)
        options = [f"-DHBVM_{part}=OFF" for part in PARTS_LEFT_OUT]
        subprocess.check_output(["cmake", "-S", source, "-B", build, *options])
        jobs = str(os.cpu_count())
        subprocess.check_output(["cmake", "--build", build, "--target", "hbvm", "--parallel", jobs])
    return library
