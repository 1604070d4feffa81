r"""Cut LaTeX into the tokens of a typed formula.

A token of kind ``"command"`` is a function whose bracketed arguments come next, as for ``\frac``.
One of kind ``"function"`` may do without brackets, and a ``"brace"`` is an invisible bracket.
"""

from __future__ import annotations

import re

from symfluid.core.notation.latex_source import (
    ACCENTS,
    FONTS,
    LatexSource,
    normalised,
    subscript_name,
)
from symfluid.core.notation.vocabulary import Vocabulary
from symfluid.errors import FormulaTooLargeError, ModelError
from symfluid.exact.reading.parser import MAX_DEPTH
from symfluid.exact.reading.tokens import Token, canonical_name

_LETTERS = [
    "alpha",
    "beta",
    "gamma",
    "delta",
    "epsilon",
    "zeta",
    "eta",
    "theta",
    "iota",
    "kappa",
    "lambda",
    "mu",
    "nu",
    "xi",
    "pi",
    "rho",
    "sigma",
    "tau",
    "upsilon",
    "phi",
    "chi",
    "psi",
    "omega",
    "Gamma",
    "Delta",
    "Theta",
    "Lambda",
    "Xi",
    "Pi",
    "Sigma",
    "Upsilon",
    "Phi",
    "Psi",
    "Omega",
    "ell",
]
_OPERATORS = {
    **{x: x for x in ("+", "-", "*", "/", "(", ")", ",", "!", "'", "<", ">", "<=", ">=", "=")},
    **dict.fromkeys(("[", r"\{", r"\lbrace", r"\lbrack"), "("),
    **dict.fromkeys(("]", r"\}", r"\rbrace", r"\rbrack", r"\rvert", r"\rfloor", r"\rceil"), ")"),
    **dict.fromkeys((r"\cdot", r"\times", r"\ast", r"\star"), "*"),
    **dict.fromkeys((r"\le", r"\leq", r"\leqslant"), "<="),
    **dict.fromkeys((r"\ge", r"\geq", r"\geqslant"), ">="),
    **{r"\div": "/", r"\lt": "<", r"\gt": ">", r"\prime": "'", ";": ","},
}
_FENCES = {r"\lvert": "Abs", r"\lfloor": "floor", r"\lceil": "ceiling"}
_OF_TWO = {
    **{rf"\{x}frac": "frac" for x in ("", "d", "t", "c", "nice")},
    **{rf"\{x}binom": "binomial" for x in ("", "d", "t")},
}
_INFIX = {r"\over": "frac", r"\choose": "binomial"}
OPEN, CLOSE, COMMA, POWER = (Token("operator", x) for x in "(),^")


def _call(name: str, *arguments: list[Token]) -> list[Token]:
    listed = [token for argument in arguments for token in (COMMA, *argument)]
    return [Token("command", name), OPEN, *listed[1:], CLOSE]


def _outermost(tokens: list[Token]) -> list[int]:
    """The places of the tokens outside all brackets."""
    depth, places = 0, []
    for place, token in enumerate(tokens):
        depth += (token.text == "(") - (token.text == ")")
        if depth < 0:
            break
        if depth == 0 and token.text != ")":
            places.append(place)
    if depth:
        raise ModelError("a bracket is not closed, or not opened")
    return places


class _LatexLexer(LatexSource):
    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        super().__init__(text)
        self.vocabulary, self.depth = vocabulary, 0
        self.functions = {name for name, _ in vocabulary.functions}

    def inner(self, source: str) -> list[Token]:
        lexer = _LatexLexer(source, self.vocabulary)
        lexer.depth = self.depth + 1
        if lexer.depth > MAX_DEPTH:
            raise FormulaTooLargeError(f"it is nested more than {MAX_DEPTH} deep; remove braces")
        return lexer.tokens()

    def tokens(self) -> list[Token]:
        found: list[Token] = []
        bars = 0
        while piece := self.peek():
            if piece in _INFIX:
                self.take()
                _outermost(found)
                return _call(_INFIX[piece], found, self.inner(self.text[self.position :]))
            if piece == "|":
                self.take()
                closes = bars > 0 and (found[-1].kind != "operator" or found[-1].text in ")!")
                bars += -1 if closes else 1
                found += [CLOSE] if closes else _call("Abs")[:2]
            elif piece == r"\thinspace":
                self.take()
                if found and self.vocabulary.is_number(found[-1].text) and self.peek() == "(":
                    found.append(Token("operator", self.take(), spaced=True))
            elif piece == "{":
                found += self.group(found)
            else:
                found += self.item()
        _outermost(found)
        return found

    def group(self, before: list[Token]) -> list[Token]:
        """Braces do not show, so they may not decide what a sum is multiplied by."""
        source = self.raw_argument()
        inside = self.inner(source)
        is_sum = any(inside[k].text in ("+", "-") for k in _outermost(inside))
        starts = not before or before[-1].text in ("(", ",", "+")
        is_alone = starts and self.peek() in (
            "",
            ")",
            ",",
            "+",
            "-",
            r"\rvert",
            r"\rfloor",
            r"\rceil",
        )
        is_rising = self.text.startswith("^{ (", self.position)  # as SymPy prints that factorial
        if is_sum and not (is_alone or is_rising or (before and before[-1].kind == "function")):
            raise ModelError(
                f"{{{source}}} prints without brackets, so it could be ({source}) or {source}; "
                "write the one that is meant"
            )
        if len(inside) == 1 and inside[0].kind == "name" and self.peek() == "_":
            return self.named(inside[0].text, "name")
        return inside if len(inside) == 1 else [Token("brace", "("), *inside, CLOSE]

    def item(self) -> list[Token]:
        if re.fullmatch("[a-zA-Z]+", self.peek()):
            return self.letters()
        piece = self.take()
        word = piece[1:] if piece.startswith("\\") else ""
        if piece in _OPERATORS:
            return [Token("operator", _OPERATORS[piece])]
        if piece[-1] in "0123456789" and not word:
            return [Token("number", piece)]
        if piece in ("^", "**"):
            return self.superscript()
        if piece == "_":
            return [Token("operator", "_"), OPEN, *self.inner(self.last_argument()), CLOSE]
        if piece in _FENCES:
            return _call(_FENCES[piece])[:2]
        if piece in _OF_TWO:
            first = self.inner(self.raw_argument())
            return _call(_OF_TWO[piece], first, self.inner(self.last_argument()))
        if word == "sqrt":
            return self.root()
        if word == "sum":
            return self.sum_over_roots()
        if word in FONTS or word in ACCENTS:
            return self.decorated(word)
        if word.removeprefix("var") in _LETTERS:
            return self.named(word if self.vocabulary.knows(word) else word.removeprefix("var"))
        if word in self.functions or word in ("E", "Var", "Re"):
            return self.named(word, "function")
        if piece.isalpha():
            return self.named(canonical_name(piece))
        raise ModelError(f"{piece} has no meaning in a formula that can be checked; rewrite it")

    def superscript(self) -> list[Token]:
        inside = self.inner(self.last_argument())
        if inside and all(token.text == "'" for token in inside):
            return inside
        return (
            [POWER, *inside] if [x.text for x in inside] == ["*"] else [POWER, OPEN, *inside, CLOSE]
        )

    def root(self) -> list[Token]:
        index = [Token("number", "2")]
        if self.peek() == "[":
            self.take()
            source = self.text[self.position :].partition("]")[0]
            self.position += len(source) + 1
            index = self.inner(source)
        return _call("root", self.inner(self.last_argument()), index)

    def letters(self) -> list[Token]:
        """A run of letters is a product, unless it is a name that is known."""
        run, start, knows = self.peek(), self.position, self.vocabulary.knows
        if len(run) > 1:
            self.take()
            found = self.named(run)
            if knows(found[0].text) or run in _LETTERS:
                if found[0].text == run and all(map(knows, run)):
                    raise ModelError(
                        f"{run} could be one name or {'*'.join(run)}; write the one meant"
                    )
                return found
            if run in self.functions or run == "Var":
                return [Token("function", found[0].text), *found[1:]]
            self.position = start
        return self.named(self.take(1))

    def decorated(self, command: str) -> list[Token]:
        source = self.raw_argument().strip()
        word = canonical_name(re.sub(r"\\_", "_", source).removeprefix("\\"))
        letter, _, index = word.partition("_")
        if not letter.isalnum() or not letter[0].isalpha():
            if command in ACCENTS or command.startswith("text"):
                raise ModelError(rf"\{command}{{{source}}} is not a name; rewrite or remove it")
            return [OPEN, *self.inner(source), CLOSE]
        name = letter + ACCENTS.get(command, "") + (f"_{subscript_name(index)}" if index else "")
        if name == "e" and command == "mathrm":
            return [Token("constant", "e")]
        is_function = name in self.functions or name in ("E", "Var", "CRootOf") or "hyper_" in name
        is_parameter = command != "operatorname" and name != "E" and self.vocabulary.knows(name)
        return self.named(name, "function" if is_function and not is_parameter else "name")

    def named(self, name: str, kind: str = "name") -> list[Token]:
        """A name with its subscript, and its superscript, which may come first."""
        if kind == "name" and (digits := re.match(r"\d+", self.text[self.position :][:9])):
            name, self.position = name + digits[0], self.position + digits.end()  # G1 is not G*1
        raised = self.item() if self.peek() in ("^", "'") else []
        if self.peek() != "_":
            return [Token(kind, name), *raised]
        self.take()
        source = self.last_argument().strip()
        is_indexed = f"{name}_" in self.functions
        plain = re.fullmatch(r"[\w\\{},\s]+", source)
        full = self.vocabulary.spelling(f"{name}_{subscript_name(source)}") if plain else ""
        is_call = kind == "function" or not plain or self.peek() in ("(", "{")
        if is_indexed and is_call and not self.vocabulary.knows(full):
            index = self.inner(source[1:-1] if re.fullmatch(r"\(.*,.*\)", source) else source)
            return [Token("function", f"{name}_"), OPEN, *index, CLOSE, *raised]
        if not plain:
            raise ModelError(f"the subscript {source} of {name} is not part of a name; rewrite it")
        return [Token("name", full), *raised]

    def sum_over_roots(self) -> list[Token]:
        """As our own answers print it: the sum over p(z) = 0 of a term in brackets."""
        below = self.inner(self.raw_argument()) if self.take() == "_" else []
        texts = [token.text for token in below]
        polynomial = below[: texts.index("=")] if "=" in texts else []
        free = {x for x in polynomial if x.kind == "name" and not self.vocabulary.knows(x.text)}
        free -= {Token("name", "pi"), Token("name", "e")}
        z = min(free, default=COMMA)
        ends = [["=", "0"], ["=", "0", ",", "Re", z.text, "<", "0"]]
        if len(free) != 1 or texts[len(polynomial) :] not in ends or self.take() != "(":
            raise ModelError("only a sum over the roots of a polynomial is read; write it out")
        name = "SumOverLeftRoots" if "Re" in texts else "SumOverRoots"
        start, depth = self.position, 1
        while depth:
            piece = self.take()
            depth += (piece == "(") - (piece == ")")
        return _call(name, polynomial, [z], self.inner(self.text[start : self.position - 1]))


def latex_tokens(text: str, vocabulary: Vocabulary) -> list[Token]:
    """The tokens of a formula without its frame, closed by one of kind ``"end"``."""
    return [*_LatexLexer(normalised(text), vocabulary).tokens(), Token("end", "")]
