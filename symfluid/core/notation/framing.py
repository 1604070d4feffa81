"""Take away what stands around a formula in a paper: delimiters, layout, its label and its stop."""

from __future__ import annotations

import re

from symfluid.errors import ModelError

_ENVIRONMENTS = (
    "equation|align|aligned|split|gather|gathered|multline|multlined|eqnarray|displaymath"
)
_LAYOUT = re.compile(
    rf"""(?P<newline>\\\\(?:\[[-\d.]+[a-z]{{2}}\])?)
    | \\(?:begin|end)\{{(?:{_ENVIRONMENTS})\*?\}}
    | \\(?:label|tag|hspace|phantom)\*?\{{[^{{}}]*\}}
    | \\(?:left|right|[bB]igg?[lr]?)\s*\.
    | \\(?:q?quad|nonumber|notag|(?:display|text|script)style|(?:no)?limits)(?![a-zA-Z])
    | \\[][(),;:!\s] | [$&~] | (?<![\^_])\{{\}}(?!_)""",
    re.VERBOSE,
)
_THIN_SPACE = re.compile(
    r"(?<!\\)\\,(?=\s*(?:\\left|\\[bB]igg?l)?\()"
)  # tells a product from a call
_BREAK = "\x00"
_SIGN_TWICE = re.compile(rf"-[\s{_BREAK}]*{_BREAK}\s*-")
_JOINED = re.compile(r"[-+*/=,.)\]]|\\(?:times|cdot|right|approx|[bB]igg?r)")
_JOINS = re.compile(r"(?:[-+*/=(\[]|\\times|\\cdot|\\\{)$")
_NUMBERED = re.compile(r"\\q?quad\s*\(\d+(?:\.\d+)*\)[\s$.,]*$")
_PIECES = re.compile(r"\\[a-zA-Z]+|[<>]=|:=|\S")
_EQUALS = ("=", ":=", "≈", r"\approx", r"\coloneqq")
_ARITHMETIC = re.compile(r"[-+/<>]|\\(?:[dtc]?frac|cdot|times|sqrt|ln|log|exp)")
_RELATIONS = ("<", ">", "<=", ">=", "≤", "≥", r"\le", r"\leq", r"\ge", r"\geq")
_LATEX_WORD = re.compile(r"\\(?:text|textrm|mbox)\{\s*(?:where|with|and|if|for)\s*\}")
_TEXT_WORD = re.compile(r"(?<=\s)(?:where|if)(?=\s)|\n(?= *\w+ =)")
_DESCRIBED = re.compile(r"\\text\{ is |(?:where|\n) +\w+ is the ")


def is_latex(text: str) -> bool:
    return "\\" in text or "$" in text


def _without_layout(text: str) -> str:
    if _NUMBERED.search(text):
        raise ModelError("the last bracket could be a factor or the equation's number; remove it")
    text = _THIN_SPACE.sub(r"\\thinspace ", text)
    text = _LAYOUT.sub(lambda match: _BREAK if match["newline"] else " ", text)
    if _SIGN_TWICE.search(text):
        raise ModelError("a - on both sides of a line break could be a - b or a + b; keep one")
    lines = [line.strip() for line in text.split(_BREAK) if line.strip()]
    for above, below in zip(lines, lines[1:]):
        if not _JOINS.search(above[-8:]) and not _JOINED.match(below):
            raise ModelError(
                r"two lines could be a product or two formulas; join them by \times, or give one"
            )
    return " ".join(lines)


def _without_label(text: str) -> str:
    depth, signs, is_label = 0, [], not text[:1].isdigit()
    for match in _PIECES.finditer(text):
        piece = match.group()
        depth += (piece in ("(", "[", "{")) - (piece in (")", "]", "}"))
        if depth == 0 and piece in _EQUALS:
            signs.append(match)
        elif depth == 0 and not signs and _ARITHMETIC.fullmatch(piece):
            is_label = False
    if len(signs) > 1:
        raise ModelError(
            "it has more than one =; give one formula, and definitions as where={'rho': ...}"
        )
    if signs and not is_label:
        raise ModelError("left of = is a formula, not a label such as E[W]; give one side")
    return text[signs[0].end() :] if signs else text


def unframed(text: str) -> str:
    r"""The formula alone.

    >>> unframed(r"\[ P(W > x) = e^{-x}. \]")
    'e^{-x}'
    """
    text = _without_layout(text) if is_latex(text) else text
    text = _without_label(text.strip()).strip()
    return text[:-1].rstrip() if text.endswith((".", ",", ";")) else text


def _split(text: str, marks: tuple[str, ...]) -> list[str]:
    """At those of the marks that are outside all brackets."""
    depth, start, parts = 0, 0, []
    for match in _PIECES.finditer(text):
        depth += (match[0] in ("(", "[", "{")) - (match[0] in (")", "]", "}"))
        if depth == 0 and match[0] in marks:
            parts.append(text[start : match.start()].strip())
            start = match.end()
    return [*parts, text[start:].strip()]


def clauses(text: str) -> tuple[str, list[tuple[str, str]], list[str]]:
    """The formula, and the definitions and the inequalities that follow it.

    >>> clauses("rho/mu, where rho = lambda/mu, if rho < 1")
    ('rho/mu', [('rho', 'lambda/mu')], ['rho < 1'])
    """
    if _DESCRIBED.search(text):
        raise ModelError(
            "a name that is defined in words cannot be checked; leave that line out, and the "
            "name means the answer's own"
        )
    if is_latex(text):
        frame, body = "${}$", _without_layout(_LATEX_WORD.sub(",", text))
    else:
        frame, body = "{}", _TEXT_WORD.sub(",", text)
    first, *rest = _split(body, (",",))
    definitions, conditions = [], []
    for clause in filter(None, rest):
        sides = [frame.format(side) for side in _split(clause, ("=", ":=", r"\coloneqq"))]
        if len(sides) == 2:
            definitions.append((sides[0], sides[1]))
        elif len(_split(clause, _RELATIONS)) > 1:
            conditions.append(frame.format(clause))
        else:
            return text, [], []
    return (
        (frame.format(first), definitions, conditions)
        if definitions or conditions
        else (text, [], [])
    )
