"""Find the rows of totals and averages, which would pass for entries."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from symfluid.files.cells import CsvCell, is_number

_WORDS = (
    r"(grand |sub-? ?)?total[se]?|sum|mean|average|avg|median|overall|gesamt(summe|ergebnis)?"
    r"|insgesamt|(zwischen)?summe|mittelwert|durchschnitt|somme|moyenne|suma|soma|totaal|summa"
    r"|razem|итого|всего|合计|总计|合計|Σ|∑"
)
_SUMMARY = re.compile(r"((grand |sub)?totals?|sum|mean|average):?", re.IGNORECASE)
_WORD = re.compile(rf"\W*({_WORDS})\W*", re.IGNORECASE)
_PHRASE = re.compile(rf"(?<!\w)({_WORDS})(?!\w)|^(all|count)$", re.IGNORECASE)


def is_summary(text: str) -> bool:
    return bool(_SUMMARY.fullmatch(text))


def _sums_up(values: Sequence[float], start: int, k: int) -> bool:
    """Whether entry k is the sum of those from ``start`` up to it, or of all others."""
    others = [*values[:k], *values[k + 1 :]] if k in (0, len(values) - 1) else []
    return any(
        len(parts) > 1 and values[k] != 0 and math.isclose(sum(parts), values[k], rel_tol=1e-3)
        for parts in (values[start:k], others)
    )


def refuse_summaries(beside: Sequence[CsvCell], values: Sequence[float]) -> None:
    """``beside`` is a column that is not read, and ``values`` has a number for each of its rows.

    A word such as "average" may as well be a grade. So it counts if it stands alone in the first
    or last row, or among numbers, or if its row does hold a sum.
    """
    texts = [cell.text for cell in beside]
    words = [k for k, text in enumerate(texts) if not is_number(text)]
    last, start = len(texts) - 1, 0
    for k in words:
        text = texts[k]
        is_odd = len(words) == 1 < last
        if _PHRASE.search(text):
            is_alone = k in (0, last) and texts.count(text) == 1 and last > 0
            stands_out = is_odd or (_WORD.fullmatch(text) and is_alone)
            found, start = stands_out or _sums_up(values, start, k), k + 1
        else:
            # A remark may be left empty, and 1 + 2 = 3 is little evidence.
            is_gap = not text and all(texts[:k]) and (beside[k].place == 0 or k > 3)
            found = k == last and (is_odd or is_gap) and _sums_up(values, 0, k)
        if found:
            raise beside[k].refusal(
                "looks like the mark of a summary, such as a row of totals; remove the row, or "
                "change that cell if the row is an entry"
            )
