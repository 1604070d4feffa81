"""Run the cases whose names contain any of the words given, or all of them."""

import sys

from benchmarks import dense, growth, in_time, inversion, jumps, linear, transient
from benchmarks.harness import report

print("| Case | Time, peak memory | Baseline | Its time, peak memory | Ratio | Target |")
print("| --- | --- | --- | --- | --- | --- |")
MODULES = linear, transient, jumps, dense, inversion, in_time, growth
for case in (case for module in MODULES for case in module.CASES):
    if not sys.argv[1:] or any(word in case.name for word in sys.argv[1:]):
        print(report(case), flush=True)
