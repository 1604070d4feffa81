"""Check the published formulas against what the package derives, now."""

from __future__ import annotations

import argparse
import itertools
import json
import textwrap

from symfluid import literature
from symfluid.checking.verdict import WORDS
from symfluid.cli.check import verdict_as_json

_WIDTH = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("words", nargs="*", metavar="WORD", help="only results that mention these")
    parser.add_argument("--format", choices=("text", "json"), default="text")


def _as_json(result: literature.Result) -> dict[str, object]:
    names = ("source", "equation", "subject", "checked_on")
    found = {name: getattr(result, name) for name in names} | verdict_as_json(
        verdict := result.check()
    )
    if verdict.holds is False and result.correction:
        found["correction"] = {
            "right_form": result.correction.right_form,
            "cause": result.correction.cause,
            "holds": result.check(corrected=True).holds,
        }
    return found


def _print(result: literature.Result) -> bool | None:
    verdict = result.check()
    print(f"  {WORDS[verdict.holds].lower():10}  {result.equation}: {result.subject}")
    details = [f"on {result.checked_on}"]
    if not verdict:
        details += [
            line.strip()
            for line in repr(verdict).removeprefix(f"{WORDS[verdict.holds]}: ").splitlines()
        ]
    if verdict.holds is False and result.correction:
        outcome = WORDS[result.check(corrected=True).holds].lower()
        details += [
            f"right form ({outcome}): {result.correction.right_form}",
            f"cause: {result.correction.cause}",
        ]
    for line in details:
        print(textwrap.fill(line, _WIDTH, initial_indent=" " * 14, subsequent_indent=" " * 16))
    return verdict.holds


def run(options: argparse.Namespace) -> int:
    results = literature.results(*options.words)
    if options.format == "json":
        print(json.dumps(list(map(_as_json, results)), indent=2))
        return 0
    outcomes: list[bool | None] = []
    for source, group in itertools.groupby(results, key=lambda result: result.source):
        print(source)
        outcomes += map(_print, group)
    counts = (outcomes.count(outcome) for outcome in (True, False, None))
    print("\n{} hold, {} fail, {} agree numerically without proof.".format(*counts))
    print("A failure is a finding about the machine-read copy, not about every printing.")
    return 0
