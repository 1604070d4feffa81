"""Make each module ready for pickles as it is imported, so that none is imported for their sake.

Its classes are registered to pickle by their stored names, and it is given the names that old
pickles look for in it. Where they name a module that is gone, an empty one stands in.
"""

from __future__ import annotations

import copyreg
import sys
from collections.abc import Sequence
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from symfluid.files.names import STORED, load_module
from symfluid.files.old_names import OLD_MODULES, add_old_names

_WATCHED = OLD_MODULES | {path.rpartition(".")[0] for path in STORED.values()}


def _reduce(name: str, value: object) -> Any:
    return load_module("symfluid.files.pickles").reduce(name, value)


class _Loader:
    """The module's own loader, if it has one, with one step after it."""

    def __init__(self, spec: ModuleSpec) -> None:
        self.own: Any = spec.loader

    def __getattr__(self, name: str) -> object:
        return getattr(self.own, name)

    def create_module(self, spec: ModuleSpec) -> None:
        """Python makes it."""

    def exec_module(self, module: ModuleType) -> None:
        if self.own is not None:
            spec: Any = module.__spec__
            spec.loader = module.__loader__ = self.own
            self.own.exec_module(module)
        for name, path in STORED.items():
            home, _, attribute = path.rpartition(".")
            if home == module.__name__ and attribute in vars(module):
                copyreg.pickle(vars(module)[attribute], partial(_reduce, name))
        if module.__name__ in OLD_MODULES:
            add_old_names(module)


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in _WATCHED:
            return None
        later = sys.meta_path[sys.meta_path.index(self) + 1 :]
        found = (one.find_spec(name, path, target) for one in later if hasattr(one, "find_spec"))
        spec: Any = next(filter(None, found), None) or ModuleSpec(name, None, is_package=True)
        spec.loader = _Loader(spec)
        return spec


def install() -> None:
    sys.meta_path.insert(0, _Finder())
    # To import this old module would put it in the place of the function ``symfluid.sweep``.
    add_old_names(sys.modules.setdefault("symfluid.sweep", ModuleType("symfluid.sweep")))
