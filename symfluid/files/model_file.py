"""Read a model from a TOML file, whose keys are the arguments of its constructor."""

from __future__ import annotations

import inspect
import os
import unicodedata
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from symfluid.core.guard import guarded
from symfluid.errors import ModelError, shorten, suggest
from symfluid.exact.accepted import Value
from symfluid.exact.reading.labels import Labelled
from symfluid.exact.values import entries
from symfluid.files.decoding import read_table
from symfluid.files.references import resolved
from symfluid.inputs.chains.chain import MarkovChain
from symfluid.inputs.processes.levy import (
    Brownian,
    CompoundPoisson,
    Drift,
    GammaProcess,
    InverseGaussianProcess,
    read_input,
)
from symfluid.inputs.sizes.classical import (
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    Pareto,
    Uniform,
)
from symfluid.inputs.sizes.empirical import Empirical
from symfluid.inputs.sizes.general import GeneralSize
from symfluid.inputs.sizes.phase_type import PhaseType
from symfluid.inputs.sizes.reading import Mixture, read_size
from symfluid.inputs.sizes.size import Size
from symfluid.inputs.sizes.skewed import LogNormal, Lomax, Weibull
from symfluid.inputs.sums import read_tolerance
from symfluid.jumps.queue import JumpQueue
from symfluid.jumps.surplus import SurplusProcess
from symfluid.jumps.transitions import Transition
from symfluid.levy.models import PrioritySystem, TandemNetwork, TreeNetwork
from symfluid.linear.network import LinearNetwork
from symfluid.linear.queue import LinearQueue
from symfluid.linear.risk import RiskProcess
from symfluid.literature import classic

FORMAT = 1
Constructors = dict[str, Callable[..., Any]]
Reader = Callable[[Any, str], Any]


def _by_name(*kinds: Callable[..., Any]) -> Constructors:
    return {kind.__name__: kind for kind in kinds}


def _capped(size: object, limit: Value) -> Size:
    return read_size(size, "capped: size").capped(limit)


MODELS = _by_name(
    LinearQueue,
    LinearNetwork,
    RiskProcess,
    JumpQueue,
    SurplusProcess,
    TandemNetwork,
    TreeNetwork,
    PrioritySystem,
    *(getattr(classic, n) for n in classic.__all__),
)
INPUTS = _by_name(CompoundPoisson, Brownian, Drift, GammaProcess, InverseGaussianProcess)
SIZES = _by_name(
    Exponential, Erlang, Gamma, Deterministic, Uniform, PhaseType, Mixture, Pareto, GeneralSize
)
SIZES |= {**_by_name(Empirical, LogNormal, Weibull, Lomax), "Capped": _capped}


@guarded
def load(path: str | os.PathLike[str], encoding: str | None = None) -> Any:
    """The model in a TOML file. Nothing in the file is ever executed.

    UTF-8 and UTF-16 are recognised. ``encoding`` names a legacy code page, where that matters.

    >>> load("examples/on_off.toml").stationary().mean()
    a*lambda/(mu*(a + b))
    """
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"path: {shorten(path)} is not a file name; give such as 'model.toml'")
    try:
        return _build_model(resolved(read_table(Path(path), encoding), Path(path).parent))
    except ModelError as error:
        raise type(error)(f"{os.fspath(path)}: {error}") from None


def _choose(name: Any, choices: Constructors, where: str) -> Callable[..., Any]:
    plain = unicodedata.normalize("NFKC", str(name)).strip().casefold()
    for known, kind in choices.items():
        if plain == known.casefold():
            return kind
    raise ModelError(f"{where}: {shorten(name)} is not known. {suggest(name, choices)}")


def _respelled(table: dict[str, Any], keys: Sequence[str]) -> dict[str, Any]:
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


def _check_keys(table: dict[str, Any], allowed: list[str], required: list[str], what: str) -> None:
    for key in table:
        if key not in allowed:
            raise ModelError(f"{what} has no key {shorten(key)}. {suggest(key, allowed)}")
    for key in required:
        if key not in table:
            raise ModelError(f"{what} needs the key {key!r}; add it")


def _build_model(table: dict[str, Any]) -> Any:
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
    if kind is JumpQueue and "generator" in table:
        return _call(JumpQueue.from_chain, table, "a JumpQueue with a generator")
    return _call(kind, table, kind.__name__)


def _with_tolerance(value: Any, tolerance: Any) -> Any:
    """The file's tolerance holds in each table with a kind that has none of its own."""
    if isinstance(value, list):
        return [_with_tolerance(item, tolerance) for item in value]
    if not isinstance(value, dict):
        return value
    table = {key: _with_tolerance(item, tolerance) for key, item in value.items()}
    keys = {key.casefold(): item for key, item in table.items()}
    of_size = str(keys.get("kind")).strip().casefold() in map(str.casefold, SIZES)
    return table | {"tolerance": tolerance} if of_size and "tolerance" not in keys else table


def _call(kind: Callable[..., Any], table: dict[str, Any], what: str) -> Any:
    parameters = inspect.signature(kind).parameters
    allowed = [key for name in parameters for key in _keys_for(name)]
    required = [_keys_for(name)[0] for name, p in parameters.items() if p.default is p.empty]
    table = _respelled(table, [*allowed, "tolerance"])
    tolerance = table.get("tolerance") if "tolerance" in allowed else table.pop("tolerance", None)
    _check_keys(table, allowed, required, what)
    arguments = {
        key: _READERS[key](value, key) if key in _READERS else value for key, value in table.items()
    }
    if "chain" in parameters:
        arguments["chain"] = MarkovChain(
            arguments.pop("generator"), arguments.pop("states", None), tolerance=tolerance
        )
    return kind(**arguments)


def _keys_for(parameter: str) -> list[str]:
    return ["generator", "states"] if parameter == "chain" else [parameter]


def _of_kind(kinds: Constructors, example: str) -> Reader:
    """Reads a table such as ``example``, and passes a number or a formula through."""

    def read(value: Any, where: str) -> Any:
        called = isinstance(value, str) and value.partition("(")[0].strip() in kinds
        if not isinstance(value, dict) and not called:
            return value
        if called or "kind" not in (value := _respelled(value, ["kind"])):
            raise ModelError(f"{where}: write a table with a kind, such as {example}")
        kind = _choose(value["kind"], kinds, f"{where}.kind")
        rest = {key: item for key, item in value.items() if key != "kind"}
        return _call(kind, rest, f"{where}: {kind.__name__}")

    return read


def _each(read: Reader) -> Reader:
    def read_all(value: Any, where: str) -> Any:
        items = [read(item, f"{where}[{k}]") for k, item in enumerate(entries(value, where))]
        return Labelled(items, value.index) if isinstance(value, Labelled) else items

    return read_all


def _transition(value: Any, where: str) -> Any:
    if not isinstance(value, dict):
        raise ModelError(f"{where}: write a table such as {{source = 0, target = 1, rate = 2}}")
    return _call(Transition, value, where)


def _input(value: Any, where: str) -> Any:
    """A table, a number, or a list of them that are added up."""
    read = _of_kind(INPUTS, '{kind = "Brownian", drift = 0, variance = 1}')
    if not isinstance(value, list):
        return read(value, where)
    return sum((read_input(part, where) for part in _each(read)(value, where)), Drift(0))


_size = _of_kind(SIZES, '{kind = "Exponential", rate = 2}')
_READERS: dict[str, Reader] = {
    **dict.fromkeys(("jump", "service", "batch", "size"), _size),
    "sizes": _each(_size),
    "inputs": _each(_input),
    "transitions": _each(_transition),
}
