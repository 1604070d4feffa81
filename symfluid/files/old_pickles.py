"""The names that pickles of version 0.1 hold, and what each stands for today.

Those pickles name modules that have moved. ``install`` puts a stand-in for each in ``sys.modules``.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any

from symfluid.core.held.deferred import Recipe
from symfluid.core.immutable import rebuild
from symfluid.core.model import Model
from symfluid.files.model_file import load
from symfluid.files.pickles import STORED
from symfluid.laws.base import BaseLaw, functions_of
from symfluid.laws.quantity import Quantity
from symfluid.levy.skorokhod import skorokhod
from symfluid.limits import Settings
from symfluid.studies.comparison import compare
from symfluid.studies.sweep import sweep


def _new(name: str, *positional: Any, **named: Any) -> Any:
    return STORED[name](*positional, **named)


def _at_time(model: Model, time: Any, level: Any, start: Any, state: Any) -> Any:
    return _new("TransientContents", model, _new("Epoch", time, level, start), state)


def _linear_law(_observation: Quantity[Any], _station: int, digits: int | None) -> Any:
    return _new("LinearLaw", _observation, digits, _station)


def _linear_joint_law(_observation: Quantity[Any], digits: int | None) -> Any:
    return _new("LinearJointLaw", _observation, digits)


def _jump_law(model: Model, digits: int | None, _state: Any) -> Any:
    return _new("JumpLaw", _new("JumpContent", model, state=_state), digits)


def _waiting_law(model: Model, digits: int | None) -> Any:
    return _new("Law", _new("Wait", model), digits)


class _Stored:
    """A recipe as it was stored: the attributes of a dataclass, and no constructor call."""

    def recipe(self) -> Recipe:
        return self.convert(**vars(self))

    @staticmethod
    def convert(**fields: Any) -> Recipe:
        raise NotImplementedError


def _stored(convert: Callable[..., Any]) -> type[_Stored]:
    return type("Stored", (_Stored,), {"convert": staticmethod(convert)})


def _computed(
    owner: Model | BaseLaw, method: str, inputs: tuple[int, ...], **derivable: Any
) -> Any:
    if isinstance(owner, BaseLaw):
        functions = functions_of(owner)
        return _new("SupportEnd", functions.quantity, functions.entry, *inputs)
    names = {
        "_root_ball": "Root",
        "_boundary_ball": "EmptyChance",
        "_decay_ball": "DecayRate",
        "_tail_ball": "TailIndex",
    }
    return _new(names[method], owner, *inputs)


def _law_function(law: BaseLaw, kind: str, **derivable: Any) -> Any:
    functions = functions_of(law)
    entry = None if functions.is_joint else functions.entry
    return _new("LawFunction", functions.quantity, entry, _new("Question", kind))


class _StoredHead:
    def __new__(cls, stored: _Stored, orders: tuple[int, ...]) -> Any:
        return _new("Head", stored.recipe(), orders)


def _same(names: str) -> dict[str, Any]:
    return {name: STORED[name] for name in names.split()}


_MOVED: dict[str, dict[str, Any]] = {
    "chain": _same("MarkovChain"),
    "comparison": _same("Comparison Row") | {"compare": compare},
    "computed": {"Computed": _stored(_computed)},
    "description": {"_rebuild": rebuild},
    "jumps.laws": {"JumpLaw": _jump_law, "WaitingLaw": _waiting_law},
    "laws.general_size": _same("GeneralSize")
    | {"UnspecifiedTransform": _stored(lambda name: _new("UnspecifiedTransform", name))},
    "laws.phase_type": _same("PhaseType"),
    "laws.pointwise": {"LawFunction": _stored(_law_function)},
    "laws.random_variables": _same("Geometric InverseGaussian"),
    "laws.sizes": _same("Batch Deterministic Erlang Exponential Gamma Mixture Pareto Uniform"),
    "levy.inputs": _same(
        "Brownian CompoundPoisson Drift GammaProcess InputSum InverseGaussianProcess"
    ),
    "levy.inverse": {
        "InverseExponent": _stored(
            lambda name, process, **_: _new("InverseExponent", name, process)
        )
    },
    "levy.laws": _same("BusyPeriodLaw")
    | {"LevyLaw": STORED["Law"], "LevyJointLaw": STORED["JointLaw"]},
    "levy.quantities": _same("BusyAges BusyLength IdleAges PriorityAges")
    | {"Contents": STORED["LevyContents"], "BusyPeriod": STORED["AgeAndRemainder"]},
    "levy.reflection": _same("Reflection") | {"skorokhod": skorokhod},
    "linear.laws": {"LinearLaw": _linear_law, "LinearJointLaw": _linear_joint_law},
    "linear.observation": {"LongRun": STORED["StationaryContents"], "AtTime": _at_time},
    "linear.steps": _same("MomentSystem"),
    "model_file": {"load": load},
    "numeric.deferred": _same("Deferred") | {"_Head": _StoredHead},
    "numeric.exponential_sums": _same("SumOverLeftRoots SumOverRoots"),
    "sweep": {"sweep": sweep},
    "work": {"Settings": Settings},
}


def install() -> None:
    for path, names in _MOVED.items():
        module = ModuleType(f"symfluid.{path}", "A name that old pickles hold.")
        vars(module).update(names)
        sys.modules[module.__name__] = module
