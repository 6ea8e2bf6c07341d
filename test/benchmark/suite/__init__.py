"""The benchmarks. The workers solve and time; this package chooses what, and reports."""

import os

# One thread for every solver, unless a benchmark says otherwise. NumPy reads this on import.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
