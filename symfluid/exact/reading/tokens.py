"""Cut a formula, typed or pasted from a paper, into numbers, names and operators."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from symfluid.errors import ModelError

_LOOK_ALIKES = str.maketrans(
    {
        **dict.fromkeys("−–—‐‑‒", "-"),
        **dict.fromkeys("×·⋅∗∙•", "*"),
        **dict.fromkeys("÷⁄∕", "/"),
        **dict.fromkeys("\u200b\u2060\ufeff\u00ad", ""),
        **dict.fromkeys("[{", "("),
        **dict.fromkeys("]}", ")"),
        "ˆ": "^",
        "≤": "<=",
        "≥": ">=",
    }
)
_SUPERSCRIPTS = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿ]+")
_VULGAR_FRACTIONS = re.compile(r"(\d\s*)?([¼-¾⅐-⅞])")
_BRACED_SUBSCRIPT = re.compile(r"_\{(\w+)\}")
_GREEK = "α-ωΑ-Ω"
_TOKEN = re.compile(
    rf"""(?P<space>\s*)(?:
      (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<name>[{_GREEK}][0-9]*(?:_\w+)?|[^\W\d_{_GREEK}][^\W_{_GREEK}]*(?:_\w+)?)
    | (?P<operator>\*\*|<=|>=|[-+*/^()<>√])
    | (?P<other>\S))""",
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str
    text: str
    spaced: bool = False


def canonical_name(name: str) -> str:
    """The one spelling of a parameter's name.

    >>> canonical_name("λ_1"), canonical_name("µ")
    ('lambda_1', 'mu')
    """
    return re.sub(f"[{_GREEK}]", _spell_greek, unicodedata.normalize("NFKC", name))


def _spell_greek(match: re.Match[str]) -> str:
    letter = match.group()
    word = unicodedata.name(letter, letter).split()[-1].lower().replace("lamda", "lambda")
    return word.capitalize() if letter.isupper() else word


def _bracket_fraction(match: re.Match[str]) -> str:
    if match.group(1):
        raise ModelError(f"{match.group()!r} could be a sum or a product; write + or * in it")
    return f"({match.group(2)})"


def plain_characters(text: str) -> str:
    """Without look-alikes of operators and letters; brackets stay as they are."""
    text = _SUPERSCRIPTS.sub(lambda match: f"^{{{match.group()}}}", text.replace("ˆ", "^"))
    text = unicodedata.normalize("NFKC", _VULGAR_FRACTIONS.sub(_bracket_fraction, text))
    return "".join(x if x in "[]{}" else x.translate(_LOOK_ALIKES) for x in text)


def tokenize(text: str, marks: str = "") -> list[Token]:
    """The tokens of ``text``, closed by one of kind ``"end"``. ``marks`` are further operators."""
    # Compatibility normalisation would flatten a² to a2 and 1½ to 11/2, so these go first.
    text = _SUPERSCRIPTS.sub(lambda match: f"^({match.group()})", text.replace("ˆ", "^"))
    text = _VULGAR_FRACTIONS.sub(_bracket_fraction, text)
    text = _BRACED_SUBSCRIPT.sub(r"_\1", text)
    text = unicodedata.normalize("NFKC", text).translate(_LOOK_ALIKES).strip()
    tokens = []
    for match in _TOKEN.finditer(text):
        kind = str(match.lastgroup)
        word = match.group(kind)
        if kind == "other" and word in marks:
            kind = "operator"
        elif word == ",":
            raise ModelError(
                "a comma could be a decimal mark or a separator; write decimals with a point, "
                "as in 0.5, and give each entry of a list on its own"
            )
        if kind == "other":
            raise ModelError(f"the character {word!r} has no meaning in a formula; remove it")
        word = canonical_name(word) if kind == "name" else word.replace("**", "^")
        tokens.append(Token(kind, word, bool(match.group("space"))))
    return [*tokens, Token("end", "")]
