"""`python -m benchmarks [NAME ...]` runs `measure()` in each `bench_NAME.py`."""

import sys
from importlib import import_module
from pathlib import Path

everything = [path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py")]
for name in sys.argv[1:] or sorted(everything):
    print(f"\n{name}")
    for line in import_module(f"benchmarks.bench_{name}").measure():
        print(line, flush=True)
