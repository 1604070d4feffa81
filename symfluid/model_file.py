"""Read a model from a TOML file, whose keys are the arguments of its constructor."""

from __future__ import annotations

import inspect
import os
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from symfluid.chain import MarkovChain
from symfluid.errors import ModelError, shorten, suggest
from symfluid.linear.network import LinearNetwork
from symfluid.linear.queue import LinearQueue

FORMAT = 1
MODELS: dict[str, Callable[..., Any]] = {
    kind.__name__: kind for kind in (LinearQueue, LinearNetwork)
}


def load(path: str | os.PathLike[str]) -> Any:
    """The model in a TOML file. Nothing in the file is ever executed.

    >>> load("examples/on_off.toml").stationary().mean()
    a*lambda/(mu*(a + b))
    """
    try:
        return _build_model(_read_table(Path(path)))
    except ModelError as error:
        raise type(error)(f"{os.fspath(path)}: {error}") from None


def _read_table(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise ModelError(f"cannot be read: {error.strerror}") from None
    except ValueError as error:
        raise ModelError(f"is not valid TOML: {error}") from None


def _choose(name: Any, choices: dict[str, Callable[..., Any]], where: str) -> Callable[..., Any]:
    for known, kind in choices.items():
        if isinstance(name, str) and name.strip().casefold() == known.casefold():
            return kind
    raise ModelError(f"{where}: {shorten(name)} is not known. {suggest(name, choices)}")


def _check_keys(table: dict[str, Any], allowed: list[str], required: list[str], what: str) -> None:
    for key in table:
        if key not in allowed:
            raise ModelError(f"{what} has no key {shorten(key)}. {suggest(key, allowed)}")
    for key in required:
        if key not in table:
            raise ModelError(f"{what} needs the key {key!r}; add it")


def _build_model(table: dict[str, Any]) -> Any:
    version = table.pop("format", FORMAT)
    if version != FORMAT or isinstance(version, bool):
        raise ModelError(
            f"format: this release reads format = {FORMAT}, not {shorten(version)}; "
            "correct the line, or upgrade symfluid"
        )
    if "model" not in table:
        raise ModelError('the key "model" is missing; add one such as model = "LinearQueue"')
    kind = _choose(table.pop("model"), MODELS, "model")
    parameters = inspect.signature(kind).parameters
    allowed = [key for name in parameters for key in _keys_for(name)]
    required = [_keys_for(name)[0] for name, p in parameters.items() if p.default is p.empty]
    _check_keys(table, allowed, required, kind.__name__)
    if "chain" in parameters:
        table["chain"] = MarkovChain(table.pop("generator"), table.pop("states", None))
    return kind(**table)


def _keys_for(parameter: str) -> list[str]:
    return ["generator", "states"] if parameter == "chain" else [parameter]
