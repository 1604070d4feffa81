"""The names that last, and where the code of each lives. Nothing is imported until it is asked for.

The names are a format: add to them, and change none. When code moves, change its path.
"""

from __future__ import annotations

import importlib
import os
import sys
import threading
from types import ModuleType
from typing import Any

# The classes whose objects are pickled by name.
STORED = {
    "MarkovChain": "symfluid.inputs.chains.chain.MarkovChain",
    "Transition": "symfluid.jumps.transitions.Transition",
    # Sizes and Lévy processes.
    "Batch": "symfluid.inputs.sizes.classical.Batch",
    "Capped": "symfluid.inputs.sizes.size.Capped",
    "Column": "symfluid.inputs.measures.observations.Column",
    "Deterministic": "symfluid.inputs.sizes.classical.Deterministic",
    "Empirical": "symfluid.inputs.sizes.empirical.Empirical",
    "Erlang": "symfluid.inputs.sizes.classical.Erlang",
    "Exponential": "symfluid.inputs.sizes.classical.Exponential",
    "Gamma": "symfluid.inputs.sizes.classical.Gamma",
    "GeneralSize": "symfluid.inputs.sizes.general.GeneralSize",
    "Geometric": "symfluid.inputs.sizes.classical.Geometric",
    "InverseGaussian": "symfluid.inputs.sizes.classical.InverseGaussian",
    "LogNormal": "symfluid.inputs.sizes.skewed.LogNormal",
    "Lomax": "symfluid.inputs.sizes.skewed.Lomax",
    "Mixture": "symfluid.inputs.sizes.reading.Mixture",
    "Pareto": "symfluid.inputs.sizes.classical.Pareto",
    "PhaseType": "symfluid.inputs.sizes.phase_type.PhaseType",
    "Shifted": "symfluid.inputs.sizes.shifted.Shifted",
    "Uniform": "symfluid.inputs.sizes.classical.Uniform",
    "Weibull": "symfluid.inputs.sizes.skewed.Weibull",
    "Brownian": "symfluid.inputs.processes.levy.Brownian",
    "CompoundPoisson": "symfluid.inputs.processes.levy.CompoundPoisson",
    "Drift": "symfluid.inputs.processes.levy.Drift",
    "GammaProcess": "symfluid.inputs.processes.levy.GammaProcess",
    "InputSum": "symfluid.inputs.processes.levy.InputSum",
    "InverseGaussianProcess": "symfluid.inputs.processes.levy.InverseGaussianProcess",
    # Models.
    "JumpQueue": "symfluid.jumps.queue.JumpQueue",
    "LinearNetwork": "symfluid.linear.network.LinearNetwork",
    "LinearQueue": "symfluid.linear.queue.LinearQueue",
    "PrioritySystem": "symfluid.levy.models.PrioritySystem",
    "RiskProcess": "symfluid.linear.risk.RiskProcess",
    "SurplusProcess": "symfluid.jumps.surplus.SurplusProcess",
    "TandemNetwork": "symfluid.levy.models.TandemNetwork",
    "TreeNetwork": "symfluid.levy.models.TreeNetwork",
    # Laws and their stations.
    "Law": "symfluid.laws.law.Law",
    "JointLaw": "symfluid.laws.joint.JointLaw",
    "DiscreteLaw": "symfluid.laws.discrete.DiscreteLaw",
    "BusyPeriodLaw": "symfluid.levy.quantities.busy_period.BusyPeriodLaw",
    "JumpLaw": "symfluid.jumps.quantities.content.JumpLaw",
    "LinearJointLaw": "symfluid.linear.autocovariance.LinearJointLaw",
    "LinearLaw": "symfluid.linear.autocovariance.LinearLaw",
    "Epoch": "symfluid.laws.epoch.Epoch",
    "AgeAndRemainder": "symfluid.levy.quantities.busy_period.AgeAndRemainder",
    "BatchMarkovianCount": "symfluid.jumps.customers.batch_markovian.BatchMarkovianCount",
    "BufferedContent": "symfluid.jumps.quantities.buffer.BufferedContent",
    "BusyAges": "symfluid.levy.quantities.stations.BusyAges",
    "BusyLength": "symfluid.levy.quantities.busy_period.BusyLength",
    "FirstPassage": "symfluid.jumps.quantities.passage.FirstPassage",
    "FluidDelay": "symfluid.jumps.customers.fluid_delay.FluidDelay",
    "IdleAges": "symfluid.levy.quantities.stations.IdleAges",
    "JumpContent": "symfluid.jumps.quantities.content.JumpContent",
    "JumpTransient": "symfluid.jumps.quantities.transient.JumpTransient",
    "LeastCapital": "symfluid.jumps.quantities.least_capital.LeastCapital",
    "LevyContents": "symfluid.levy.quantities.stations.LevyContents",
    "PoissonCustomers": "symfluid.jumps.customers.number.PoissonCustomers",
    "PriorityAges": "symfluid.levy.quantities.stations.PriorityAges",
    "PriorityCount": "symfluid.levy.quantities.customers.PriorityCount",
    "PrioritySojourn": "symfluid.levy.quantities.customers.PrioritySojourn",
    "PriorityWait": "symfluid.levy.quantities.customers.PriorityWait",
    "RootAtTime": "symfluid.levy.quantities.transient.RootAtTime",
    "RootsAtTime": "symfluid.levy.quantities.transient.RootsAtTime",
    "Sojourn": "symfluid.jumps.customers.sojourn.Sojourn",
    "StationaryContents": "symfluid.linear.stationary.StationaryContents",
    "TransientContents": "symfluid.linear.transient.TransientContents",
    "TypicalBusyPeriod": "symfluid.jumps.quantities.passage.TypicalBusyPeriod",
    "TypicalLength": "symfluid.levy.quantities.busy_period.TypicalLength",
    "Wait": "symfluid.jumps.customers.waiting.Wait",
    # Parts of answers.
    "Deferred": "symfluid.core.held.deferred.Deferred",
    "Head": "symfluid.core.held.deferred.Head",
    "HeldName": "symfluid.core.held.deferred.HeldName",
    "NormalisedBesselK": "symfluid.exact.special.transforms.NormalisedBesselK",
    "SumOverLeftRoots": "symfluid.core.held.root_sums.SumOverLeftRoots",
    "SumOverRoots": "symfluid.core.held.root_sums.SumOverRoots",
    "Summand": "symfluid.core.held.root_sums.Summand",
    "LambertW": "symfluid.exact.special.lambert.LambertW",
    "besselk": "symfluid.exact.special.transforms.besselk",
    "betainc_regularized": "symfluid.exact.special.hypergeometric.betainc_regularized",
    "expint": "symfluid.exact.special.transforms.expint",
    "hyper": "symfluid.exact.special.hypergeometric.hyper",
    "lowergamma": "symfluid.exact.special.hypergeometric.lowergamma",
    "uppergamma": "symfluid.exact.special.hypergeometric.uppergamma",
    "Computed": "symfluid.laws.answers.computed.Computed",
    "CappedPhaseTransform": "symfluid.inputs.measures.capped_phases.CappedPhaseTransform",
    "CappedTransform": "symfluid.inputs.measures.limited_moments.CappedTransform",
    "DecayRate": "symfluid.jumps.solution.held.DecayRate",
    "EmptyChance": "symfluid.jumps.solution.held.EmptyChance",
    "EmptyMass": "symfluid.jumps.quantities.quantity.EmptyMass",
    "InverseExponent": "symfluid.inputs.processes.right_inverse.InverseExponent",
    "LawFunction": "symfluid.laws.answers.held.LawFunction",
    "ObservedTransform": "symfluid.inputs.measures.empirical.ObservedTransform",
    "Question": "symfluid.numeric.question.Question",
    "Root": "symfluid.jumps.solution.held.Root",
    "SupportEnd": "symfluid.linear.contents.SupportEnd",
    "TailIndex": "symfluid.linear.queue.TailIndex",
    "TailRoot": "symfluid.laws.tails.TailRoot",
    "PartlyKnownSize": "symfluid.inputs.sizes.general.PartlyKnownSize",
    "TiltedMoment": "symfluid.inputs.measures.skewed.TiltedMoment",
    "UnspecifiedTransform": "symfluid.inputs.sizes.general.UnspecifiedTransform",
    # Records.
    "Comparison": "symfluid.studies.comparison.Comparison",
    "MomentSystem": "symfluid.linear.moments.matrices.MomentSystem",
    "Reflection": "symfluid.levy.skorokhod.Reflection",
    "Row": "symfluid.studies.comparison.Row",
    "SamplePath": "symfluid.simulation.path.SamplePath",
    "Verdict": "symfluid.checking.verdict.Verdict",
    "Correction": "symfluid.literature.result.Correction",
    "Described": "symfluid.presenting.naming.Described",
    "Formula": "symfluid.presenting.formula.Formula",
    "Result": "symfluid.literature.result.Result",
    "Rewriting": "symfluid.presenting.rewriting.Rewriting",
    "Settings": "symfluid.limits.Settings",
    # Errors.
    "FormulaTooLargeError": "symfluid.errors.FormulaTooLargeError",
    "InternalError": "symfluid.errors.InternalError",
    "ModelError": "symfluid.errors.ModelError",
    "NoStationError": "symfluid.errors.NoStationError",
    "PrecisionError": "symfluid.errors.PrecisionError",
    "SymfluidError": "symfluid.errors.SymfluidError",
    "TooLargeError": "symfluid.errors.TooLargeError",
    "UnstableError": "symfluid.errors.UnstableError",
    "UnsupportedError": "symfluid.errors.UnsupportedError",
    "NoPowerSeriesError": "symfluid.exact.series.expander.NoPowerSeriesError",
    "SymbolicPowerError": "symfluid.exact.series.expander.SymbolicPowerError",
}
# The other public names, and what old pickles refer to.
REFERRED_TO = {
    "check": "symfluid.checking.check.check",
    "compare": "symfluid.studies.comparison.compare",
    "formula": "symfluid.presenting.formula.formula",
    "load": "symfluid.files.model_file.load",
    "maxima_laplace": "symfluid.levy.fluctuations.maxima_laplace",
    "skorokhod": "symfluid.levy.skorokhod.skorokhod",
    "sweep": "symfluid.studies.sweep.sweep",
    "symbols": "symfluid.exact.values.symbols",
    "undershoot_laplace": "symfluid.levy.fluctuations.undershoot_laplace",
    "settings": "symfluid.limits.settings",
    "anick_mitra_sondhi": "symfluid.literature.classic.anick_mitra_sondhi",
    "bmap_g1": "symfluid.literature.classic.bmap_g1",
    "cramer_lundberg": "symfluid.literature.classic.cramer_lundberg",
    "inventory": "symfluid.literature.classic.inventory",
    "mg1": "symfluid.literature.classic.mg1",
    "ph_g1": "symfluid.literature.classic.ph_g1",
    "sparre_andersen": "symfluid.literature.classic.sparre_andersen",
    "up_down_server": "symfluid.literature.classic.up_down_server",
    "_restore": "symfluid.files.pickles.restore",
    "BaseLaw": "symfluid.laws.base.BaseLaw",
    "LevyInput": "symfluid.inputs.processes.levy.LevyInput",
    "LevyNetwork": "symfluid.levy.network.LevyNetwork",
    "Parametric": "symfluid.core.parametric.Parametric",
    "Simulated": "symfluid.simulation.models.Simulated",
    "Size": "symfluid.inputs.sizes.size.Size",
    "rebuild": "symfluid.core.immutable.rebuild",
}
_PATHS = STORED | REFERRED_TO
# Each module on the left has methods that a layer above it registers.
_COMPLETED_BY = {
    "symfluid.exact.special.twins": "symfluid.core.held.compiled",
    "symfluid.laws.base": "symfluid.presenting.plots",
}
_importing = threading.RLock()  # SymPy fails if two threads begin to import it at different modules
if hasattr(os, "register_at_fork"):
    _free = _importing.release
    os.register_at_fork(before=_importing.acquire, after_in_parent=_free, after_in_child=_free)


def load_module(path: str) -> ModuleType:
    with _importing:
        module = importlib.import_module(path)
        for lower, upper in _COMPLETED_BY.items():
            if lower in sys.modules:
                importlib.import_module(upper)
    return module


def find(name: str) -> Any:
    """The class, function or object that has this lasting name."""
    path, _, attribute = _PATHS[name].rpartition(".")
    return getattr(load_module(path), attribute)
