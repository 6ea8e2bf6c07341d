"""The command line of test/benchmark/run."""

import argparse
from pathlib import Path

from . import calls, earlier, ensembles, large, long_runs, overheads, round_off, speed, tangents
from .workers import BUILD

EVERY = [
    *(speed.speed, speed.work_precision, calls.calls, long_runs.long_runs, round_off.round_off),
    overheads.set_up,
    *(overheads.invariants, overheads.events, overheads.memory, overheads.blas_threads),
    *(large.dense, large.band, large.stiff, large.parallel, ensembles.ensembles, tangents.tangents),
    *(overheads.python, overheads.mechanics),
]
BY_NAME = {run.__name__.replace("_", "-"): run for run in [*EVERY, speed.quick]}

parser = argparse.ArgumentParser(
    prog="test/benchmark/run",
    formatter_class=argparse.RawDescriptionHelpFormatter,
    epilog="names:\n" + "\n".join(f"  {name:16}{run.__doc__}" for name, run in BY_NAME.items()),
)
parser.add_argument("names", nargs="*", metavar="NAME", help="the default is all but quick")
parser.add_argument("--problems", nargs="+", choices=speed.ERRORS, default=list(speed.ERRORS))
parser.add_argument(
    "--method", nargs=2, type=int, metavar=("K", "S"), help="for the runs by tolerance"
)
parser.add_argument(
    "--against", type=earlier.commit, metavar="COMMIT", help="races its library in speed and quick"
)
parser.add_argument("--figures", type=Path, default=BUILD, help="the folder to draw in")
options = parser.parse_args()

if unknown := set(options.names) - set(BY_NAME):
    parser.error(f"no benchmark is called {' or '.join(unknown)}; --help lists them")
if not options.figures.is_dir():
    parser.error(f"{options.figures} is not a folder")
for benchmark in [BY_NAME[name] for name in options.names] or EVERY:
    benchmark(options)
