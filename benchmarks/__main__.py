"""Run the cases whose names contain any of the words given, or all of them."""

import sys

from benchmarks import growth, inversion, jumps, linear, transient
from benchmarks.harness import report

print("| Case | Time, peak memory | Baseline | Its time, peak memory | Ratio | Target |")
print("| --- | --- | --- | --- | --- | --- |")
for case in linear.CASES + transient.CASES + jumps.CASES + inversion.CASES + growth.CASES:
    if not sys.argv[1:] or any(word in case.name for word in sys.argv[1:]):
        print(report(case), flush=True)
