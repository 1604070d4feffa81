"""Printed formulas, compared apart from the order of their terms, which SymPy's versions vary."""

import ast
import re

WORD_OR_NUMBER = re.compile(r"\d[\d.]*(?:e[-+]?\d+)?|\w+|#")


def _unsigned(term):
    """Its sign and the rest. Python reads the sign of -a*b as part of the first factor."""
    match term:
        case ast.UnaryOp(ast.USub(), rest):
            return "-", rest
        case ast.BinOp(left, ast.Mult() | ast.Div() as operator, right):
            sign, left = _unsigned(left)
            return sign, ast.BinOp(left, operator, right)
    return "+", term


def _terms(node):
    match node:
        case ast.BinOp(left, ast.Add(), right):
            return [*_terms(left), _unsigned(right)]
        case ast.BinOp(left, ast.Sub(), right):
            return [*_terms(left), ("-", right)]
    return [_unsigned(node)]


class _SortedSums(ast.NodeTransformer):
    def visit_BinOp(self, node):
        if not isinstance(node.op, ast.Add | ast.Sub):
            return self.generic_visit(node)
        terms = sorted(sign + ast.dump(self.visit(term)) for sign, term in _terms(node))
        return ast.Constant(tuple(terms))


def unordered(text):
    """A value that two texts share if they differ at most in the order of the terms of sums."""
    # As names, numbers keep every digit, lambda is no keyword, and # starts no comment.
    names = WORD_OR_NUMBER.sub(lambda word: "_" + word[0].encode().hex(), text)
    try:
        return ast.dump(_SortedSums().visit(ast.parse(names.strip())))
    except SyntaxError:
        return text
