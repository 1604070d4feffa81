r"""Read one formula or inequality, as text or as LaTeX.

>>> read_formula(r"E[W] = \frac{\lambda}{\mu(\mu - \lambda)}.", Vocabulary())
lambda/(mu*(-lambda + mu))
"""

from __future__ import annotations

import re
from collections.abc import Callable

from sympy import Expr
from sympy.polys.polyerrors import BasePolynomialError

from symfluid.core.notation.framing import is_latex, unframed
from symfluid.core.notation.latex_source import with_flat_parameters
from symfluid.core.notation.latex_tokens import latex_tokens
from symfluid.core.notation.names import PaperParser
from symfluid.core.notation.vocabulary import Vocabulary
from symfluid.errors import FormulaTooLargeError, ModelError, SymfluidError, shorten
from symfluid.exact.reading.parser import MAX_LENGTH
from symfluid.exact.reading.tokens import tokenize

# What SymPy raises where a function has no value, as in Max of a complex number.
_NO_VALUE = (ArithmeticError, ValueError, TypeError, RecursionError, BasePolynomialError)
_ESCAPES = {
    "\f": r"\f",
    "\b": r"\b",
    "\a": r"\a",
    "\v": r"\v",
    "\t": r"\t",
    "\r": r"\r",
    "\n": r"\n",
}
_SWALLOWED = re.compile("\frac|\b|\a|\var|\t(?:frac|imes|heta|au|ilde|ext)|\r(?:ho|ight)")


def body_of(text: str) -> str:
    """The formula without its frame."""
    if len(text) > MAX_LENGTH:
        raise FormulaTooLargeError(f"it is longer than {MAX_LENGTH:,} characters")
    if match := _SWALLOWED.search(text):
        raise ModelError(
            f"Python took {_ESCAPES[match[0][0]]} for a control character; write LaTeX as r'...'"
        )
    return unframed(with_flat_parameters(text))


def _read(text: str, vocabulary: Vocabulary, rule: Callable[[PaperParser], Expr]) -> Expr:
    def attempt(body: str, as_latex: bool) -> Expr:
        tokens = latex_tokens(body, vocabulary) if as_latex else tokenize(body, ",!'")
        parser = PaperParser(tokens, vocabulary, as_latex)
        found = rule(parser)
        parser.finish()
        return found

    try:
        body = body_of(text)
        try:
            return attempt(body, is_latex(text))
        except ModelError:
            if is_latex(text) or not re.search("[{|]", body):
                raise
            return attempt(body, True)  # braces are the only sign of LaTeX in a^{2}(b + c)
    except ModelError as error:
        raise type(error)(f"cannot read {shorten(text)}: {error}") from None
    except (SymfluidError, *_NO_VALUE):
        raise ModelError(
            f"cannot read {shorten(text)}: a function in it has no value that can be worked out"
        ) from None


def read_formula(text: str, vocabulary: Vocabulary) -> Expr:
    return _read(text, vocabulary, lambda parser: parser.sum().expr)


def read_inequality(text: str, vocabulary: Vocabulary) -> Expr:
    return _read(text, vocabulary, PaperParser.inequality)
