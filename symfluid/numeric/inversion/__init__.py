"""A distribution from its transform or its moments.

A transform is an ``Image``: one formula, which a ``Domain`` evaluates at points, over boxes, or as
a series. ``Inversion`` chooses among the methods that build on those.
"""
