"""Published results, each as it stands in its paper and as the package derives it.

No verdict is stored: ``Result.check`` computes both sides anew. The papers were read in
machine-made text copies, so a failure is a finding about that version.

>>> (second_moment, *_) = results("(5.13)")
>>> second_moment.check().holds, second_moment.check(corrected=True).holds
(False, True)
"""

from __future__ import annotations

import importlib

from symfluid.core.guard import guarded
from symfluid.errors import ModelError
from symfluid.literature.result import Result

__all__ = ["Result", "results"]

_MODULES = ("transient", "second_order", "network", "jumps", "levy", "textbook")


def _results_in(module: str) -> list[Result]:
    return list(importlib.import_module(f"symfluid.literature.{module}").PAPER.results)


@guarded
def result_named(name: str) -> Result:
    (result,) = (x for x in _results_in(name.partition(".")[0]) if x.__getstate__() == name)
    return result


@guarded
def results(*words: str) -> list[Result]:
    """All results, or those whose source, equation or subject holds all these words.

    >>> [result.check().holds for result in literature.results("Borel")]
    [True]
    """
    found = [
        result
        for name in _MODULES
        for result in _results_in(name)
        if all(word.casefold() in str(result).casefold() for word in words)
    ]
    if not found:
        raise ModelError(
            f"no result mentions {' and '.join(map(repr, words))}; try an author or a year"
        )
    return found
