"""python -m census: ask seeded models everything, and exit with 1 if any answer is wrong."""

import argparse
import os
import sys
import time
from collections.abc import Sequence

from tqdm import tqdm

from census.report import report
from census.runner import CUT_OFF_SECONDS, plan, run
from census.verdicts import WRONG


def _positive(word: str) -> int:
    if int(word) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(word)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m census", description=__doc__)
    parser.add_argument("words", nargs="*", help="keep the cases whose family or name has them all")
    parser.add_argument("--questions", type=_positive, default=5000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=_positive, default=os.cpu_count() or 1)
    parser.add_argument("--cut-off", type=_positive, default=CUT_OFF_SECONDS, metavar="SECONDS")
    options = parser.parse_args(arguments)
    tasks = plan(options.questions, options.seed, options.words)
    if not tasks:
        parser.error(f"no case has the words {' '.join(options.words)}")
    start = time.monotonic()
    coming = run(tasks, options.jobs, options.cut_off)
    results = list(tqdm(coming, total=sum(task.stop for task in tasks), leave=False, disable=None))
    seconds = time.monotonic() - start
    print(
        f"Seed {options.seed}: {len(results)} questions to {len(tasks)} laws, in {seconds:.0f} s."
    )
    print(f"\n{report(results)}")
    return int(any(result.verdict.outcome == WRONG for result in results))


if __name__ == "__main__":
    sys.exit(main())
