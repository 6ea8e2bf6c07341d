"""Checks that the libraries, the headers and the interfaces offer the same names.

Usage: python3 test/lint/check_api.py BUILD_FOLDER
"""

import re
import subprocess
import sys
from collections.abc import Set
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def read(*patterns: str) -> str:
    return "\n".join(path.read_text() for pattern in patterns for path in ROOT.glob(pattern))


def find(pattern: str, text: str) -> set[str]:
    return set(re.findall(pattern, text))


def without_comments(code: str) -> str:
    return re.sub(r"(?s)/\*.*?\*/|//[^\n]*", "", code)


def exported(*libraries: Path) -> set[str]:
    command = ["nm", "--dynamic", "--defined-only", *map(str, libraries)]
    return find(r"(?m)^\w+ \w (\S+)$", subprocess.check_output(command, text=True))


def constants(text: str) -> set[str]:
    pairs = re.findall(r"\b(HBVM_\w+)(?: =)? +(-?\d+)\b", text)
    return {f"{name} = {value}" for name, value in pairs}


def covers(what: str, found: Set[str], wanted: Set[str]) -> bool:
    missing = sorted(wanted - found)
    print(f"FAILED: {what}; not {', '.join(missing)}" if missing else f"passed: {what}")
    return bool(wanted) and not missing


def main() -> int:
    listed = set(read("interfaces/symbols.txt").split())
    build = Path(sys.argv[1])
    symbols = exported(build / "src/libhbvm.so", build / "interfaces/mpi/libhbvm_mpi.so")
    legacy_header = read("include/hbvm/legacy.h")
    headers = without_comments(read("include/hbvm/*.h").replace(legacy_header, ""))
    declared = find(r"HBVM_API [^(]*\b(hbvm_\w+)\(", headers)
    callbacks = find(r"\(\*(hbvm_\w+_fn)\)", headers)

    module = re.sub(r"!.*", "", read("interfaces/fortran/hbvm.f90")).replace("&\n", "")
    public = find(r"hbvm_\w+", " ".join(re.findall(r"(?m)^ *public ::.*", module)))
    called = find(r"\b(hbvm_\w+)\(", read("test/fortran/*.f90"))
    # Fortran's hbvm_mpi_attach is the C function for Fortran handles, and so on.
    in_fortran = {name for name in listed if not name.endswith("_fortran")}

    cpp = find(r"\bhbvm_\w+", without_comments(read("include/hbvm/**/*.hpp")))
    python = find(r"\bhbvm_\w+", without_comments(read("interfaces/python/extension/*.?pp")))
    # C++ calls hbvm_mpi as C does, and Python has set_reduction.
    in_core = {name for name in listed if not name.startswith("hbvm_mpi_")}

    # A Fortran name ends in an underscore.
    legacy_symbols = exported(build / "interfaces/legacy/libhbvm_legacy.so")
    legacy_declared = find(r"\b\w+_\b(?<!__)", without_comments(legacy_header))

    results = [
        covers("each listed symbol is exported", symbols, listed),
        covers("each exported symbol is in interfaces/symbols.txt", listed, symbols),
        covers("each listed symbol is declared", declared, listed),
        covers("each declared function is listed", listed, declared),
        covers("Fortran has each function and callback", public, in_fortran | callbacks),
        covers("Fortran has each constant", constants(module), constants(headers)),
        covers("the Fortran tests call each function", called, in_fortran),
        covers("C++ wraps each function", cpp, in_core),
        # Python copies a solver as it pickles one, through a checkpoint.
        covers("Python binds each function", python, in_core - {"hbvm_copy"}),
        covers("hbvm_legacy exports each name of its header", legacy_symbols, legacy_declared),
        covers("hbvm_legacy exports no other", legacy_declared, legacy_symbols),
    ]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
