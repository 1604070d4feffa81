"""Pickles that name no module but ``symfluid`` itself, so that code can move.

Each thing is stored as a call of ``restore`` with its name in ``STORED`` and the arguments of its
constructor. The names, and those arguments, are a format: add to them, and change none.
"""

from __future__ import annotations

import copyreg
import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any

import sympy

from symfluid.checking.verdict import Verdict
from symfluid.core.held.deferred import Deferred, Head
from symfluid.core.held.root_sums import Summand, SumOverLeftRoots, SumOverRoots
from symfluid.core.immutable import Immutable, arguments_of
from symfluid.exact.special import hypergeometric, lambert
from symfluid.exact.special import transforms as special
from symfluid.inputs.chains.chain import MarkovChain
from symfluid.inputs.measures.capped_phases import CappedPhaseTransform
from symfluid.inputs.measures.empirical import ObservedTransform
from symfluid.inputs.measures.limited_moments import CappedTransform
from symfluid.inputs.measures.observations import Column
from symfluid.inputs.measures.skewed import TiltedMoment
from symfluid.inputs.processes import levy as levy_processes
from symfluid.inputs.processes.right_inverse import InverseExponent
from symfluid.inputs.sizes import classical as sizes
from symfluid.inputs.sizes.capped import Capped
from symfluid.inputs.sizes.empirical import Empirical
from symfluid.inputs.sizes.general import GeneralSize, PartlyKnownSize, UnspecifiedTransform
from symfluid.inputs.sizes.phase_type import PhaseType
from symfluid.inputs.sizes.random_variables import Geometric, InverseGaussian
from symfluid.inputs.sizes.shifted import Shifted
from symfluid.inputs.sizes.skewed import LogNormal, Lomax, Weibull
from symfluid.jumps.customers.batch_markovian import BatchMarkovianCount
from symfluid.jumps.customers.fluid_delay import FluidDelay
from symfluid.jumps.customers.number import PoissonCustomers
from symfluid.jumps.customers.sojourn import Sojourn
from symfluid.jumps.customers.waiting import Wait
from symfluid.jumps.quantities.buffer import BufferedContent
from symfluid.jumps.quantities.content import JumpContent, JumpLaw
from symfluid.jumps.quantities.least_capital import LeastCapital
from symfluid.jumps.quantities.passage import FirstPassage, TypicalBusyPeriod
from symfluid.jumps.quantities.quantity import EmptyMass
from symfluid.jumps.quantities.transient import JumpTransient
from symfluid.jumps.queue import JumpQueue
from symfluid.jumps.solution.decay_rate import DecayRate
from symfluid.jumps.solution.stationary import EmptyChance, Root
from symfluid.jumps.surplus import SurplusProcess
from symfluid.jumps.transitions import Transition
from symfluid.laws.answers.computed import Computed
from symfluid.laws.answers.held import LawFunction
from symfluid.laws.discrete import DiscreteLaw
from symfluid.laws.epoch import Epoch
from symfluid.laws.joint import JointLaw
from symfluid.laws.law import Law
from symfluid.laws.tails import TailRoot
from symfluid.levy.models import PrioritySystem, TandemNetwork, TreeNetwork
from symfluid.levy.quantities import busy_period, customers, stations, transient
from symfluid.levy.skorokhod import Reflection
from symfluid.linear.autocovariance import LinearJointLaw, LinearLaw
from symfluid.linear.contents import SupportEnd
from symfluid.linear.moments.matrices import MomentSystem
from symfluid.linear.network import LinearNetwork
from symfluid.linear.queue import LinearQueue, TailIndex
from symfluid.linear.risk import RiskProcess
from symfluid.linear.stationary import StationaryContents
from symfluid.linear.transient import TransientContents
from symfluid.numeric.question import Question
from symfluid.simulation.path import SamplePath
from symfluid.studies.comparison import Comparison, Row

STORED: dict[str, type] = {
    "MarkovChain": MarkovChain,
    "Transition": Transition,
    # Sizes and Lévy processes.
    "Batch": sizes.Batch,
    "Capped": Capped,
    "Column": Column,
    "Deterministic": sizes.Deterministic,
    "Empirical": Empirical,
    "Erlang": sizes.Erlang,
    "Exponential": sizes.Exponential,
    "Gamma": sizes.Gamma,
    "GeneralSize": GeneralSize,
    "Geometric": Geometric,
    "InverseGaussian": InverseGaussian,
    "LogNormal": LogNormal,
    "Lomax": Lomax,
    "Mixture": sizes.Mixture,
    "Pareto": sizes.Pareto,
    "PhaseType": PhaseType,
    "Shifted": Shifted,
    "Uniform": sizes.Uniform,
    "Weibull": Weibull,
    "Brownian": levy_processes.Brownian,
    "CompoundPoisson": levy_processes.CompoundPoisson,
    "Drift": levy_processes.Drift,
    "GammaProcess": levy_processes.GammaProcess,
    "InputSum": levy_processes.InputSum,
    "InverseGaussianProcess": levy_processes.InverseGaussianProcess,
    # Models.
    "JumpQueue": JumpQueue,
    "LinearNetwork": LinearNetwork,
    "LinearQueue": LinearQueue,
    "PrioritySystem": PrioritySystem,
    "RiskProcess": RiskProcess,
    "SurplusProcess": SurplusProcess,
    "TandemNetwork": TandemNetwork,
    "TreeNetwork": TreeNetwork,
    # Laws and their stations.
    "Law": Law,
    "JointLaw": JointLaw,
    "DiscreteLaw": DiscreteLaw,
    "BusyPeriodLaw": busy_period.BusyPeriodLaw,
    "JumpLaw": JumpLaw,
    "LinearJointLaw": LinearJointLaw,
    "LinearLaw": LinearLaw,
    "Epoch": Epoch,
    "AgeAndRemainder": busy_period.AgeAndRemainder,
    "BatchMarkovianCount": BatchMarkovianCount,
    "BufferedContent": BufferedContent,
    "BusyAges": stations.BusyAges,
    "BusyLength": busy_period.BusyLength,
    "FirstPassage": FirstPassage,
    "FluidDelay": FluidDelay,
    "IdleAges": stations.IdleAges,
    "JumpContent": JumpContent,
    "JumpTransient": JumpTransient,
    "LeastCapital": LeastCapital,
    "LevyContents": stations.LevyContents,
    "PoissonCustomers": PoissonCustomers,
    "PriorityAges": stations.PriorityAges,
    "PriorityCount": customers.PriorityCount,
    "PrioritySojourn": customers.PrioritySojourn,
    "PriorityWait": customers.PriorityWait,
    "RootAtTime": transient.RootAtTime,
    "RootsAtTime": transient.RootsAtTime,
    "Sojourn": Sojourn,
    "StationaryContents": StationaryContents,
    "TransientContents": TransientContents,
    "TypicalBusyPeriod": TypicalBusyPeriod,
    "TypicalLength": busy_period.TypicalLength,
    "Wait": Wait,
    # Parts of answers.
    "Deferred": Deferred,
    "Head": Head,
    "NormalisedBesselK": special.NormalisedBesselK,
    "SumOverLeftRoots": SumOverLeftRoots,
    "SumOverRoots": SumOverRoots,
    "Summand": Summand,
    "LambertW": lambert.LambertW,
    "besselk": special.besselk,
    "betainc_regularized": hypergeometric.betainc_regularized,
    "expint": special.expint,
    "hyper": hypergeometric.hyper,
    "lowergamma": hypergeometric.lowergamma,
    "uppergamma": hypergeometric.uppergamma,
    "Computed": Computed,
    "CappedPhaseTransform": CappedPhaseTransform,
    "CappedTransform": CappedTransform,
    "DecayRate": DecayRate,
    "EmptyChance": EmptyChance,
    "EmptyMass": EmptyMass,
    "InverseExponent": InverseExponent,
    "LawFunction": LawFunction,
    "ObservedTransform": ObservedTransform,
    "Question": Question,
    "Root": Root,
    "SupportEnd": SupportEnd,
    "TailIndex": TailIndex,
    "TailRoot": TailRoot,
    "PartlyKnownSize": PartlyKnownSize,
    "TiltedMoment": TiltedMoment,
    "UnspecifiedTransform": UnspecifiedTransform,
    # Records.
    "Comparison": Comparison,
    "MomentSystem": MomentSystem,
    "Reflection": Reflection,
    "Row": Row,
    "SamplePath": SamplePath,
    "Verdict": Verdict,
}


def restore(name: str, positional: tuple[Any, ...], named: dict[str, Any]) -> Any:
    """What a pickle stands for. Pickles know this function as ``symfluid._restore``."""
    return STORED[name](*positional, **named)


restore.__module__, restore.__name__, restore.__qualname__ = "symfluid", "_restore", "_restore"


def _reduce(name: str, value: Any) -> tuple[Callable[..., Any], tuple[Any, ...]]:
    positional: tuple[Any, ...] = ()
    named: dict[str, Any] = {}
    if isinstance(value, Immutable):
        named = dict(arguments_of(value))
    elif isinstance(value, sympy.Basic):
        positional = value.__getnewargs__()
    elif isinstance(value, Question):
        positional = (value.value,)
    elif isinstance(value, tuple):
        positional = tuple(value)
    else:
        named = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return restore, (name, positional, named)


for _name, _class in STORED.items():
    copyreg.pickle(_class, partial(_reduce, _name))
