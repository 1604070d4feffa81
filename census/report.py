"""The results as Markdown."""

from collections import Counter
from collections.abc import Iterable, Sequence

from census.answers import IMPORTS
from census.verdicts import OUTCOMES, REFUSED, RIGHT, SLOW, WRONG, Result


def _table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [heads, ["---", *["---:"] * (len(heads) - 1)], *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def _counts(name: str, results: Sequence[Result]) -> list[object]:
    outcomes = Counter(result.verdict.outcome for result in results)
    short = sum(result.is_short for result in results)
    return [name, len(results), *(outcomes[outcome] for outcome in OUTCOMES), short]


def _by_family(results: Sequence[Result]) -> str:
    apart = [result for result in results if result.row.endswith(": distributions")]
    main = [result for result in results if not result.row.endswith(": distributions")]
    rows = []
    for group, total in (
        (main, _counts("**All of these**", main)),
        (apart, _counts("**All**", results)),
    ):
        for name in sorted({result.row for result in group}, key=str.lower):
            rows.append(_counts(name, [result for result in group if result.row == name]))
        rows.append(total)
    heads = ["Family", "Questions", *map(str.capitalize, OUTCOMES), "Default under 15 digits"]
    failed = sum(result.verdict.outcome in (REFUSED, SLOW) for result in main)
    share = f"{failed} of {len(main)}, or {failed / max(len(main), 1):.2%}"
    return f"{_table(heads, rows)}\n\nRefused or slow, outside the rows of distributions: {share}."


def _by_name(head: str, named: Sequence[tuple[str, Result]]) -> str:
    judged = Counter(name for name, _ in named if name)
    wrong = Counter(name for name, result in named if result.verdict.outcome == WRONG)
    rows = [[name, count, wrong[name]] for name, count in judged.most_common()]
    return _table([head, "Checked", "Wrong"], rows)


def _reproductions(results: Sequence[Result]) -> str:
    failed = [result for result in results if result.verdict.outcome != RIGHT]
    failed.sort(key=lambda result: (OUTCOMES.index(result.verdict.outcome), result.source))
    lines = [f"{r.source}  # {r.verdict.outcome}: {r.verdict.reason}" for r in failed]
    return "\n".join(["```python", IMPORTS, *lines, "```"]) if failed else "Every answer is right."


def report(results: Sequence[Result]) -> str:
    oracles = [(name, r) for r in results for name in (r.verdict.oracle, *r.also)]
    return "\n\n".join(
        [
            _by_family(results),
            _by_name("Oracle", oracles),
            _by_name("Oracle reached through", [(result.through, result) for result in results]),
            _reproductions(results),
        ]
    )
