"""Speed, as ratios to baselines measured in the same run. Run with ``python -m benchmarks``."""

import os

# On small matrices, BLAS's threads can make a baseline many times slower, which would flatter us.
for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_name, "1")
