"""Read a model from a TOML file, whose keys are the arguments of its constructor."""

from __future__ import annotations

import inspect
import os
import unicodedata
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from symfluid.core.guard import guarded
from symfluid.errors import ModelError, shorten, suggest
from symfluid.exact.accepted import Value
from symfluid.exact.reading.labels import Labelled
from symfluid.exact.values import entries
from symfluid.files.names import find
from symfluid.inputs.chains.chain import MarkovChain
from symfluid.inputs.processes.levy import Drift, read_input
from symfluid.inputs.sizes.reading import read_size
from symfluid.inputs.sizes.size import Size
from symfluid.inputs.sums import read_tolerance

if TYPE_CHECKING:
    from symfluid.files.decoding import Table

FORMAT = 1
Reader = Callable[[object, str], object]
# By their lasting names, so that only the family that a file names is imported.
MODELS = [
    *("LinearQueue", "LinearNetwork", "RiskProcess", "JumpQueue", "SurplusProcess"),
    *("TandemNetwork", "TreeNetwork", "PrioritySystem", "anick_mitra_sondhi", "bmap_g1"),
    *("cramer_lundberg", "inventory", "mg1", "ph_g1", "sparre_andersen", "up_down_server"),
]
INPUTS = ["CompoundPoisson", "Brownian", "Drift", "GammaProcess", "InverseGaussianProcess"]
SIZES = [
    *("Exponential", "Erlang", "Gamma", "Deterministic", "Uniform", "PhaseType", "Mixture"),
    *("Pareto", "GeneralSize", "Empirical", "LogNormal", "Weibull", "Lomax", "Capped"),
]


def capped(size: object, limit: Value) -> Size:
    return read_size(size, "capped: size").capped(limit)


@guarded
def load(path: str | os.PathLike[str], encoding: str | None = None) -> Any:
    """The model in a TOML file. Nothing in the file is ever executed.

    UTF-8 and UTF-16 are recognised. ``encoding`` names a legacy code page, where that matters.

    >>> load("examples/on_off.toml").stationary().mean()
    a*lambda/(mu*(a + b))
    """
    from symfluid.files.decoding import read_table  # only a file needs these imported
    from symfluid.files.references import resolved

    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"path: {shorten(path)} is not a file name; give such as 'model.toml'")
    try:
        return _build_model(resolved(read_table(Path(path), encoding), Path(path).parent))
    except ModelError as error:
        raise type(error)(f"{os.fspath(path)}: {error}") from None


def _choose(name: object, choices: Sequence[str], where: str) -> Callable[..., object]:
    plain = unicodedata.normalize("NFKC", str(name)).strip().casefold()
    for known in choices:
        if plain == known.casefold():
            return capped if known == "Capped" else find(known)
    raise ModelError(f"{where}: {shorten(name)} is not known. {suggest(name, choices)}")


def _respelled(table: Table, keys: Sequence[str]) -> Table:
    """The table with any of these keys, in whatever letter case, spelled as they are here."""
    spellings, found = {key.casefold(): key for key in keys}, {}
    for key, value in table.items():
        proper = spellings.get(key.casefold(), key)
        if proper in found:
            raise ModelError(
                f"the key {proper!r} appears twice, in different letter case; keep one"
            )
        found[proper] = value
    return found


def _check_keys(table: Table, allowed: list[str], required: list[str], what: str) -> None:
    for key in table:
        if key not in allowed:
            raise ModelError(f"{what} has no key {shorten(key)}. {suggest(key, allowed)}")
    for key in required:
        if key not in table:
            raise ModelError(f"{what} needs the key {key!r}; add it")


def _build_model(table: Table) -> object:
    table = _respelled(table, ["format", "model", "generator", "tolerance"])
    version = table.pop("format", FORMAT)
    if version not in (FORMAT, str(FORMAT)) or isinstance(version, bool):
        raise ModelError(
            f"format: this release reads format = {FORMAT}, not {shorten(version)}; "
            "correct the line, or upgrade symfluid"
        )
    if "model" not in table:
        raise ModelError('the key "model" is missing; add one such as model = "LinearQueue"')
    kind = _choose(table.pop("model"), MODELS, "model")
    if (tolerance := table.pop("tolerance", None)) is not None:
        read_tolerance(tolerance)
        table = {key: _with_tolerance(value, tolerance) for key, value in table.items()}
        table["tolerance"] = tolerance
    if kind.__name__ == "JumpQueue" and "generator" in table:
        return _call(find("JumpQueue").from_chain, table, "a JumpQueue with a generator")
    return _call(kind, table, kind.__name__)


def _with_tolerance(value: object, tolerance: object) -> object:
    """The file's tolerance holds in each table with a kind that has none of its own."""
    if isinstance(value, list):
        return [_with_tolerance(item, tolerance) for item in value]
    if not isinstance(value, dict):
        return value
    table = {key: _with_tolerance(item, tolerance) for key, item in value.items()}
    keys = {key.casefold(): item for key, item in table.items()}
    of_size = str(keys.get("kind")).strip().casefold() in map(str.casefold, SIZES)
    return table | {"tolerance": tolerance} if of_size and "tolerance" not in keys else table


def _call(kind: Callable[..., object], table: Table, what: str) -> object:
    parameters = inspect.signature(kind).parameters
    allowed = [key for name in parameters for key in _keys_for(name)]
    required = [_keys_for(name)[0] for name, p in parameters.items() if p.default is p.empty]
    table = _respelled(table, [*allowed, "tolerance"])
    tolerance = table.get("tolerance") if "tolerance" in allowed else table.pop("tolerance", None)
    _check_keys(table, allowed, required, what)
    arguments: Table = {
        key: _READERS[key](value, key) if key in _READERS else value for key, value in table.items()
    }
    if "chain" in parameters:
        arguments["chain"] = MarkovChain(
            arguments.pop("generator"), arguments.pop("states", None), tolerance=tolerance
        )
    return kind(**arguments)


def _keys_for(parameter: str) -> list[str]:
    return ["generator", "states"] if parameter == "chain" else [parameter]


def _of_kind(kinds: Sequence[str], example: str) -> Reader:
    """Reads a table such as ``example``, and passes a number or a formula through."""

    def read(value: object, where: str) -> object:
        called = isinstance(value, str) and value.partition("(")[0].strip() in kinds
        if not isinstance(value, dict) and not called:
            return value
        if not isinstance(value, dict) or "kind" not in (value := _respelled(value, ["kind"])):
            raise ModelError(f"{where}: write a table with a kind, such as {example}")
        kind = _choose(value["kind"], kinds, f"{where}.kind")
        rest = {key: item for key, item in value.items() if key != "kind"}
        return _call(kind, rest, f"{where}: {kind.__name__}")

    return read


def _each(read: Reader) -> Reader:
    def read_all(value: object, where: str) -> object:
        items = [read(item, f"{where}[{k}]") for k, item in enumerate(entries(value, where))]
        return Labelled(items, value.index) if isinstance(value, Labelled) else items

    return read_all


def _transition(value: object, where: str) -> object:
    if not isinstance(value, dict):
        raise ModelError(f"{where}: write a table such as {{source = 0, target = 1, rate = 2}}")
    return _call(find("Transition"), value, where)


def _input(value: object, where: str) -> object:
    """A table, a number, or a list of them that are added up."""
    read = _of_kind(INPUTS, '{kind = "Brownian", drift = 0, variance = 1}')
    if not isinstance(value, list):
        return read(value, where)
    parts = [read(part, f"{where}[{k}]") for k, part in enumerate(value)]
    return sum((read_input(part, where) for part in parts), Drift(0))


_size = _of_kind(SIZES, '{kind = "Exponential", rate = 2}')
_READERS: dict[str, Reader] = {
    **dict.fromkeys(("jump", "service", "batch", "size"), _size),
    "sizes": _each(_size),
    "inputs": _each(_input),
    "transitions": _each(_transition),
}
