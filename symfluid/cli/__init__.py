"""The ``symfluid`` command."""

from symfluid.cli.command import main

__all__ = ["main"]
