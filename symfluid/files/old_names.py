"""The modules that pickles of versions 0.1 and 0.2 name, and what they look for in each.

These tables describe those versions, so they stay as they are when code moves.
"""

from __future__ import annotations

from types import ModuleType, SimpleNamespace

from symfluid.files.names import find, load_module

_PROCESSES = "Brownian CompoundPoisson Drift GammaProcess InputSum InverseGaussianProcess LevyInput"
_SIZES = "Batch Deterministic Erlang Exponential Gamma Mixture Pareto Size Uniform"
# Each has a lasting name: the same, or the one after "=".
_LASTING = {
    "chain": "MarkovChain",
    "checking.check": "check",
    "checking.verdict": "Verdict",
    "comparison": "Comparison Row compare",
    "core.deferred": "Deferred Head HeldName",
    "core.immutable": "rebuild",
    "core.parametric": "Parametric",
    "core.root_sums": "Summand SumOverLeftRoots SumOverRoots",
    "description": "Parametric _rebuild=rebuild",
    "exact.expander": "NoPowerSeriesError SymbolicPowerError",
    "exact.hypergeometric": "betainc_regularized hyper lowergamma uppergamma",
    "exact.lambert": "LambertW",
    "exact.parser": "FormulaTooLargeError",
    "exact.special": "NormalisedBesselK besselk expint",
    "exact.values": "symbols",
    "files.model_file": "load",
    "inputs.capped": "Capped",
    "inputs.chain": "MarkovChain",
    "inputs.empirical": "Empirical",
    "inputs.general_size": "GeneralSize PartlyKnownSize",
    "inputs.levy_processes": _PROCESSES,
    "inputs.phase_type": "PhaseType",
    "inputs.random_variables": "Geometric InverseGaussian",
    "inputs.shifted": "Shifted",
    "inputs.sizes": _SIZES,
    "inputs.skewed_sizes": "LogNormal Lomax Weibull",
    "jumps.content": "JumpLaw",
    "jumps.queue": "JumpQueue Transition",
    "jumps.surplus": "SurplusProcess",
    "jumps.transitions": "Transition",
    "laws.base": "BaseLaw",
    "laws.discrete": "DiscreteLaw",
    "laws.general_size": "GeneralSize",
    "laws.joint": "JointLaw NoStationError",
    "laws.law": "Law",
    "laws.moments": "BaseLaw",
    "laws.phase_type": "PhaseType",
    "laws.random_variables": "Geometric InverseGaussian",
    "laws.sizes": _SIZES,
    "levy.busy_period": "BusyPeriodLaw",
    "levy.fluctuations": "maxima_laplace undershoot_laplace",
    "levy.inputs": _PROCESSES,
    "levy.laws": "BusyPeriodLaw LevyJointLaw=JointLaw LevyLaw=Law",
    "levy.models": "PrioritySystem TandemNetwork TreeNetwork",
    "levy.network": "LevyNetwork",
    "levy.quantities": (
        "BusyAges BusyLength BusyPeriod=AgeAndRemainder Contents=LevyContents IdleAges PriorityAges"
    ),
    "levy.reflection": "Reflection skorokhod",
    "levy.skorokhod": "Reflection skorokhod",
    "limits": "Settings",
    "linear.autocovariance": "LinearJointLaw LinearLaw",
    "linear.laws": "_LinearLaw=BaseLaw",
    "linear.moments.matrices": "MomentSystem",
    "linear.network": "LinearNetwork",
    "linear.observation": "LongRun=StationaryContents",
    "linear.queue": "LinearQueue",
    "linear.risk": "RiskProcess",
    "linear.steps": "MomentSystem",
    "literature.classic": (
        "anick_mitra_sondhi bmap_g1 cramer_lundberg inventory mg1 ph_g1 sparre_andersen "
        "up_down_server"
    ),
    "literature.comparison": "Comparison Row compare",
    "literature.sweep": "sweep",
    "model_file": "load",
    "numeric.deferred": "Deferred",
    "numeric.exponential_sums": "SumOverLeftRoots SumOverRoots",
    "presenting.formula": "Formula formula",
    "presenting.naming": "Described",
    "presenting.rewriting": "Rewriting",
    "simulation.models": "Simulated",
    "simulation.path": "SamplePath",
    "sweep": "sweep",
    "work": "Settings",
}
# Version 0.1 built these from other arguments, which ``old_pickles`` converts.
_CONVERTED = {
    "computed": "Computed",
    "jumps.laws": "JumpLaw WaitingLaw",
    "laws.general_size": "UnspecifiedTransform",
    "laws.pointwise": "LawFunction",
    "levy.inverse": "InverseExponent",
    "linear.laws": "LinearJointLaw LinearLaw",
    "linear.observation": "AtTime",
    "numeric.deferred": "_Head",
}
# A ``Result`` of 0.2 cites the code that implements it, and never calls it: anything will do.
_CITED = {
    "inputs.right_inverse": "inverse_exponent",
    "inputs.right_roots": "Roots.zeros",
    "inputs.triplet": "Triplet.exponent",
    "jumps.boundary": "Boundary.explicit",
    "jumps.buffer": "BufferedContent.closed",
    "jumps.customers.waiting": "Wait.moment Wait.transform",
    "jumps.stationary": "StationarySolution.after_rest StationarySolution.transform",
    "laws.inversion": "NumericInversion.bounds",
    "laws.reflected.closed_forms": "ReflectedBrownian.at",
    "laws.reflected.passage": "PassageTime.closed PassageTime.spread_atoms",
    "laws.reflected.takacs": "TakacsSums.cdf",
    "levy.calculus": "Formulas.busy Formulas.maximum",
    "levy.quasi_product": "idle_transform priority_transform quasi_product",
    "linear.distribution.atoms": "transient_atoms",
    "linear.distribution.classical": "classical_law",
    "linear.distribution.telegraph": "Telegraph.density",
    "linear.moments.recursion": "MomentEquations.terms TransformedRecursion.solve",
    "linear.moments.solvers": "Evolution.exact StationaryMoments.exact",
    "numeric.ode.frobenius": "MatchedSeries.value",
    "numeric.roots.right_zeros": "RightZeros.find",
}
# With the packages that hold them, which may be gone too.
OLD_MODULES = {
    "symfluid." + path.rsplit(".", depth)[0]
    for path in (*_LASTING, *_CONVERTED, *_CITED)
    for depth in range(path.count(".") + 1)
}


def add_old_names(module: ModuleType) -> None:
    """Let ``module`` give what it has lost of the names that old pickles look for in it."""
    path = module.__name__.removeprefix("symfluid.")
    lasting = {word.split("=")[0]: word.split("=")[-1] for word in _LASTING.get(path, "").split()}
    cited: dict[str, object] = {}
    for word in _CITED.get(path, "").split():
        name, _, method = word.partition(".")
        owner = cited.setdefault(name, vars(module).get(name, SimpleNamespace()))
        if method and not hasattr(owner, method):
            setattr(owner, method, None)

    def lost(name: str) -> object:
        if name in lasting:
            return find(lasting[name])
        if name in _CONVERTED.get(path, "").split():
            return load_module("symfluid.files.old_pickles").CONVERTERS[name]
        if name in cited:
            return cited[name]
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = lost
