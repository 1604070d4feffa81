"""Step through LaTeX as TeX does: an argument is a group, or else one character or command."""

from __future__ import annotations

import re

from symfluid.errors import ModelError
from symfluid.exact.reading.tokens import canonical_name, plain_characters

_PIECE = re.compile(r"\\[a-zA-Z]+|\\.|[a-zA-Z]+|[0-9]+\.[0-9]+|\.?[0-9]+|<=|>=|\*\*|\S", re.DOTALL)
_SIZE = re.compile(r"\\(?:left|right|middle|[bB]igg?[lrm]?)(?![a-zA-Z])\s*(\||\\vert)?")
_MATRIX = re.compile(r"\\begin\{matrix\}(.{0,2000}?)\\end\{matrix\}\s*\\middle\|")
_HYPER = re.compile(r"(?:\{\}|(?<![\w}]))_\{?(\d)\}?\s*F_(?:\{(\d)\}|(\d))")
_SCIENTIFIC = re.compile(r"(?<![\^_\d])\d+[eE][-+]?\d")
ACCENTS = {"bar": "bar", "overline": "bar", "tilde": "tilde", "widetilde": "tilde"}
ACCENTS |= {"hat": "hat", "widehat": "hat"}
FONTS = [
    "mathrm",
    "mathit",
    "mathbf",
    "mathsf",
    "mathbb",
    "text",
    "textrm",
    "textit",
    "operatorname",
]


def _fence(match: re.Match[str]) -> str:
    if not match[1]:
        return " "
    side = match.group().removesuffix(match[1]).strip()
    is_left, is_right = side.endswith(("left", "l")), side.endswith(("right", "r"))
    return r"\lvert " if is_left else r"\rvert " if is_right else "|"


def with_flat_parameters(text: str) -> str:
    """With the two rows of a hypergeometric function's parameters as one list."""

    def listed(match: re.Match[str]) -> str:
        return "".join(f"{row}," for row in match[1].split("\\\\") if row.strip())

    return _MATRIX.sub(listed, text)


def normalised(text: str) -> str:
    """With one spelling for brackets of all sizes, upright letters and pFq."""
    text = _SIZE.sub(_fence, plain_characters(text))
    text = re.sub(r"\{\s*\\rm\s+(\w+)\s*\}", r"\\mathrm{\1}", text)
    text = _HYPER.sub(lambda x: rf"\operatorname{{hyper_{x[1]}{x[2] or x[3]}}}", text)
    if match := _SCIENTIFIC.search(text):
        raise ModelError(
            rf"{match[0]} could hold a power of 10 or the number e; write \cdot 10^{{n}} or \cdot e"
        )
    return text


def subscript_name(source: str) -> str:
    source = re.sub(rf"\\(?:{'|'.join(FONTS)}|rm)(?![a-z])|[{{}}\\]", "", source)
    return canonical_name(re.sub(r"[\s,]+", "_", source.strip()))


class LatexSource:
    def __init__(self, text: str) -> None:
        self.text, self.position = text, 0

    def peek(self) -> str:
        match = _PIECE.search(self.text, self.position)
        return match.group() if match else ""

    def take(self, length: int | None = None) -> str:
        match = _PIECE.search(self.text, self.position)
        if match is None:
            raise ModelError("it ends too early; a brace or an argument is missing")
        piece = match.group()[:length]
        self.position = match.start() + len(piece)
        return piece

    def raw_argument(self) -> str:
        """The source of a group, or of one character or command."""
        if self.peek() != "{":
            piece = self.take(None if self.peek().startswith("\\") else 1)
            if piece[1:] in (*FONTS, *ACCENTS) and self.peek() == "{":
                return f"{piece}{{{self.raw_argument()}}}"
            return piece
        self.take()
        start, depth = self.position, 1
        while depth:
            piece = self.take()
            depth += (piece == "{") - (piece == "}")
        return self.text[start : self.position - 1]

    def last_argument(self) -> str:
        is_bare, source = self.peek() != "{", self.raw_argument()
        rest = self.text[self.position : self.position + 20]
        if is_bare and source.isdigit() and (more := re.match(r"\.?\d+", rest)):
            raise ModelError(
                f"{source}{more[0]} without braces could be {{{source}{more[0]}}} or "
                f"{{{source}}} times {more[0]}; add braces"
            )
        return source
