"""``python -m symfluid`` runs the command."""

from symfluid.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
