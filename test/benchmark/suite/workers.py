"""Talks to the compiled workers. workers/task.hpp describes their requests."""

import json
import os
import subprocess
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[3]
BUILD = ROOT / "build" / "benchmark"

Message = dict[str, Any]
Worker = Callable[[Message], Message]


def executable(name: str) -> Path:
    return BUILD / f"{name}-worker"


def words(request: Message) -> list[str]:
    return [
        f"{key}={','.join(map(str, value)) if isinstance(value, list) else value}"
        for key, value in request.items()
    ]


@cache
def resident(name: str, library: Path | None = None) -> Worker:
    """A worker whose one process serves every request, perhaps on another build of hbvm."""
    environment = os.environ | ({"LD_PRELOAD": str(library)} if library else {})
    process = subprocess.Popen(
        [executable(name)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=environment,
    )

    def ask(request: Message) -> Message:
        print(*words(request), file=process.stdin, flush=True)
        reply = process.stdout.readline() if process.stdout else ""
        if not reply:
            raise RuntimeError(f"the {name} worker died of: {' '.join(words(request))}")
        return dict(json.loads(reply))

    return ask


def fresh(name: str, *launcher: str) -> Worker:
    """A worker that starts a new process for each request."""
    return lambda request: json.loads(
        subprocess.check_output([*launcher, executable(name), *words(request)])
    )


def describe(problem: str) -> Message:
    return resident("reference")({"problem": problem})


def stored(name: str, make: Callable[[], bytes], source: Path) -> bytes:
    """What `make` returns, kept in the build folder until `source` changes."""
    path = BUILD / "stored" / name
    if not path.exists() or path.stat().st_mtime < source.stat().st_mtime:
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(make())
    return path.read_bytes()


def reference(problem: Message, tolerance: float, error: float) -> list[float]:
    """The final state from a run in long double, good enough to measure `error`."""
    request = problem | {"task": "solve", "tolerance": tolerance}
    reply = json.loads(
        stored(
            " ".join(words(request)),
            lambda: json.dumps(resident("reference")(request)).encode(),
            executable("reference"),
        )
    )
    if reply["uncertainty"] > error / 20:
        raise RuntimeError(f"the reference of {problem} is uncertain by {reply['uncertainty']}")
    return list(reply["state"])
