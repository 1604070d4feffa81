"""What version 0.1 pickled with other arguments than today's constructors take."""

from __future__ import annotations

from collections.abc import Callable, Hashable

from sympy import Expr

from symfluid.core.model import Model
from symfluid.files.names import find
from symfluid.laws.base import BaseLaw, functions_of


def _at_time(model: Model, time: Expr, level: object, start: object, state: Hashable) -> object:
    return find("TransientContents")(model, find("Epoch")(time, level, start), state)


def _linear_law(_observation: object, _station: int, digits: int | None) -> object:
    return find("LinearLaw")(_observation, digits, _station)


def _linear_joint_law(_observation: object, digits: int | None) -> object:
    return find("LinearJointLaw")(_observation, digits)


def _jump_law(model: Model, digits: int | None, _state: Hashable) -> object:
    return find("JumpLaw")(find("JumpContent")(model, state=_state), digits)


def _waiting_law(model: Model, digits: int | None) -> object:
    return find("Law")(find("Wait")(model), digits)


class _Stored:
    """A recipe as it was stored: the attributes of a dataclass, and no constructor call."""

    convert: Callable[..., object]


def _stored(convert: Callable[..., object]) -> type[_Stored]:
    return type("Stored", (_Stored,), {"convert": staticmethod(convert)})


def _computed(
    owner: Model | BaseLaw, method: str, inputs: tuple[int, ...], **derivable: object
) -> object:
    if isinstance(owner, BaseLaw):
        functions = functions_of(owner)
        return find("SupportEnd")(functions.quantity, functions.entry, *inputs)
    names = {
        "_root_ball": "Root",
        "_boundary_ball": "EmptyChance",
        "_decay_ball": "DecayRate",
        "_tail_ball": "TailIndex",
    }
    return find(names[method])(owner, *inputs)


def _law_function(law: BaseLaw, kind: str, **derivable: object) -> object:
    functions = functions_of(law)
    entry = None if functions.is_joint else functions.entry
    return find("LawFunction")(functions.quantity, entry, find("Question")(kind))


class _StoredHead:
    def __new__(cls, stored: _Stored, orders: tuple[int, ...]) -> _StoredHead:
        return find("Head")(stored.convert(**vars(stored)), orders)


CONVERTERS: dict[str, Callable[..., object]] = {
    "AtTime": _at_time,
    "Computed": _stored(_computed),
    "InverseExponent": _stored(lambda name, process, **_: find("InverseExponent")(name, process)),
    "JumpLaw": _jump_law,
    "LawFunction": _stored(_law_function),
    "LinearJointLaw": _linear_joint_law,
    "LinearLaw": _linear_law,
    "UnspecifiedTransform": _stored(lambda name: find("UnspecifiedTransform")(name)),
    "WaitingLaw": _waiting_law,
    "_Head": _StoredHead,
}
