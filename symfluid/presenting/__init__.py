"""Answers as people look at them."""

from symfluid.presenting import plots  # noqa: F401 (it registers itself with Law.plot)
