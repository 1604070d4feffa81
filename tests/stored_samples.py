"""One of each kind of thing that users pickle, built through the public interface alone.

``python tests/stored_samples.py FILE`` adds those that FILE lacks, as the installed version pickles
them.
"""

import base64
import inspect
import json
import pickle
import sys
import zlib
from pathlib import Path

import sympy
from sympy import Rational, stats

import symfluid as sf
from symfluid import classic, literature

a, s, t, x = sf.symbols("a s t x")
POINT = {a: Rational(1, 2), s: Rational(2, 3), t: Rational(3, 4), x: Rational(5, 4)}
CHAIN = sf.MarkovChain([[-3, 2, 1], [1, -2, 1], [4, 0, -4]], ["u", "v", ("w", 1)])
QUEUE = sf.LinearQueue(CHAIN, [0, 2, 5], [1, 2, 3])
VOLATILE = sf.LinearQueue(CHAIN, [0, 2, 5], [1, 2, 3], ["1/4", a, 0], assume="a < 1")
NETWORK = sf.LinearNetwork(CHAIN, [[1, 0], [0, 2], [3, 1]], [4, 1], [[0, "1/2"], ["1/4", 0]])
MMPP = classic.bmap_g1([[[-2, 1], [2, -6]], [[1, 0], [0, 4]]], a / 2)
GAPS = [[-3, 3, 0], [0, -3, 3], [0, 0, -3]]
JUMPS = sf.CompoundPoisson(1, sf.Erlang(2, 2))
TANDEM = sf.TandemNetwork([JUMPS, sf.GammaProcess(a, 4)], [4, 3])
SINGLE = sf.TandemNetwork([JUMPS, 0], [4, 3])
PRIORITY = sf.PrioritySystem([sf.CompoundPoisson("1/4", 1), JUMPS], 2)
SIZES = [
    sf.Exponential(2),
    sf.Gamma("1/2", 3),
    sf.Uniform(0, 1),
    sf.Pareto(5, 1),
    sf.Deterministic("1/3"),
    sf.PhaseType(["1/4", "1/2"], [[-3, 2], [1, -4]]),
    stats.Wald("y", 1, 2),
    stats.Geometric("z", Rational(1, 2)),
]
OBSERVED = sf.Empirical([Rational(k * k, 10**5) for k in range(300)])
FITTED = [sf.LogNormal(-1, a), sf.Weibull(2, a), sf.Lomax(5, 1), sf.Empirical([1, 2], [3, 1])]
CAPPED = [size.capped(2) for size in (SIZES[0], SIZES[1], SIZES[5], *FITTED[:3])]

MODELS = {
    "chain": lambda: CHAIN,
    "queue": lambda: VOLATILE,
    "network": lambda: NETWORK,
    "network by state": lambda: sf.LinearNetwork(
        CHAIN, 1, [[2, 1], [0, 3], [4, 2]], [[[0, k / 2], [0.25, 0]] for k in range(3)]
    ),
    "risk": lambda: sf.RiskProcess(CHAIN, [1, 2, 0], 1, "1/2"),
    "every size": lambda: classic.mg1("1/8", sf.Mixture(["1/8"] * 8, SIZES)),
    "fitted sizes": lambda: classic.mg1(
        "1/8", sf.Mixture(["1/6"] * 6, [*FITTED, OBSERVED, stats.Exponential("y", 1) + 1])
    ),
    "capped sizes": lambda: classic.mg1("1/8", sf.Mixture(["1/6"] * 6, CAPPED)),
    "batches": lambda: classic.bmap_g1([[[-3]], [[2]], [[1]]], sf.GeneralSize("G")),
    "inventory": lambda: classic.inventory("d", "p", 1, 2, a, 1),
    "tandem": lambda: TANDEM,
    "tree": lambda: sf.TreeNetwork(
        [sf.Brownian(0, 1) + 2 * JUMPS, sf.InverseGaussianProcess(1, 2), sf.Drift("1/5")],
        [9, 3, 2],
        [[0, "1/2", "1/2"], [0, 0, 0], [0, 0, 0]],
    ),
    "priority": lambda: PRIORITY,
    "buffer and noise": lambda: classic.mg1(a, 1, variance="1/3", buffer=2),
    "surplus": lambda: classic.sparre_andersen(2, [1, 0, 0], GAPS, a, variance=1),
    "transition": lambda: sf.Transition("up", "down", a, 2),
}
LAWS = {
    "stationary": lambda: VOLATILE.stationary(),
    "stationary given": lambda: QUEUE.stationary(20).given(("w", 1)),
    "transient": lambda: QUEUE.transient(t, 1, {"u": "1/4", "v": "3/4"}).given("v"),
    "network joint": lambda: NETWORK.stationary().given("u"),
    "network station": lambda: NETWORK.transient(1, [1, 0], digits=12)[1],
    "jump content": lambda: MMPP.stationary(),
    "jump content given": lambda: MMPP.subs(a="1/2").stationary(18).given(1),
    "wait": lambda: classic.up_down_server("1/4", 1, 1, 3).waiting_time(),
    "contents": lambda: TANDEM.stationary(),
    "content": lambda: TANDEM.stationary()[1],
    "busy ages": lambda: SINGLE.busy_ages(10),
    "priority age": lambda: PRIORITY.busy_ages()[1],
    "idle ages": lambda: SINGLE.idle_ages(),
    "busy period": lambda: SINGLE.current_busy_period(1),
    "age and remainder": lambda: SINGLE.current_busy_period(1).age_and_remainder(),
    "remainder": lambda: SINGLE.current_busy_period(0).age_and_remainder()[1],
    "buffered content": lambda: classic.mg1(1, sf.Exponential(2), buffer=a).stationary(),
    "jump transient": lambda: MMPP.subs(a="1/2").transient(1, "1/2", 0, 8).given(1),
    "passage": lambda: classic.mg1(a, 1).first_passage(0, 2),
    "typical period": lambda: classic.mg1(a, 1).typical_busy_period(),
    "typical Lévy period": lambda: SINGLE.typical_busy_period(1),
    "sojourn of a class": lambda: MMPP.sojourn_time(arrivals=1).given(0),
    "number": lambda: MMPP.number_in_system(),
    "Poisson number": lambda: classic.mg1(a, 1).number_in_system(),
    "delay": lambda: sf.JumpQueue.from_chain(CHAIN, [-3, 1, -1]).fluid_delay([1, 1, 2]),
    "priority wait": lambda: PRIORITY.waiting_time(0, False),
    "priority sojourn": lambda: PRIORITY.sojourn_time(1, digits=9),
    "priority number": lambda: PRIORITY.number_in_system(1),
    "root at a time": lambda: SINGLE.transient(1, [1, 0], 8)[0],
}
ANSWERS = {
    "rational": lambda: VOLATILE.stationary().var(),
    "sum over roots": lambda: QUEUE.transient(t, 1, "u").moment(2),
    "sum over left roots": lambda: (
        classic.ph_g1([1, 0, 0], GAPS, sf.Erlang(2, 3)).stationary().sf(x)
    ),
    "root": lambda: MMPP.stationary().mean(),
    "derivative through a root": lambda: MMPP.roots()[1].diff(a),
    "boundary": lambda: classic.ph_g1([1, 0, 0], GAPS, a).stationary().mean(),
    "decay rate": lambda: classic.mg1(a, 1).stationary().decay_rate(),
    "tail index": lambda: VOLATILE.tail_index(),
    "greatest content": lambda: NETWORK.stationary()[1].support()[1],
    "least content": lambda: (
        sf.LinearNetwork(CHAIN, [[4, 0], [0, 1], [3, 1]], [1, 2], [[0, 1], [0, 0]])
        .stationary()[1]
        .support()[0]
    ),
    "inverse exponent": lambda: TANDEM.busy_ages()[1].laplace(s),
    "Lambert": lambda: PRIORITY.stationary()[1].laplace(s),
    "unspecified": lambda: sf.GeneralSize("G").laplace(s).diff(s).subs(s, s - POINT[s]),
    "Pareto": lambda: sf.Pareto("7/2", a).laplace(s),
    "fitted transforms": lambda: sum(y.laplace(s) for y in (*FITTED, OBSERVED, *CAPPED)),
    "Bessel": lambda: sf.LinearQueue([[0]], 1, a, 1).stationary().laplace(s),
    "held transform": lambda: sf.LinearQueue(CHAIN, [0, 2, 5], [a, 2, 3]).stationary().laplace(s),
    "held joint transform": lambda: NETWORK.stationary().laplace([s, a]),
    "held derivative": lambda: QUEUE.stationary().laplace(s).diff(s),
    "held cdf": lambda: classic.mg1("1/2", 1).stationary().cdf(x),
    "held sf": lambda: QUEUE.stationary().given("v").sf(x),
    "held pdf": lambda: SINGLE.stationary()[1].pdf(x),
    "held ppf": lambda: QUEUE.stationary().ppf(a),
    "held loss": lambda: classic.mg1(a, 1, buffer=2).loss_rate(),
    "held moment in time": lambda: classic.mg1(a, 1).transient(t).mean(),
    "held ruin": lambda: classic.cramer_lundberg(2, 1, 1).ruin_probability(x, horizon=1),
    "generating function": lambda: MMPP.number_in_system().pgf(s),
    "variance of a number": lambda: MMPP.number_in_system().var(),
    "matrix": lambda: MMPP.boundary(),
}


def _error(action):
    try:
        action()
    except sf.SymfluidError as error:
        return error
    raise AssertionError("it did not fail")


def _can_pickle(thing):
    try:
        return bool(pickle.dumps(thing))
    except pickle.PicklingError:
        return False


def public_things():
    """Each public function and class, and each method of such a class, by its name."""
    found = {}
    for module in (sf, classic, literature):
        for name in module.__all__:
            if callable(thing := getattr(module, name)):
                found[name] = thing
                for key, method in inspect.getmembers(thing, inspect.isfunction):
                    if not key.startswith("_"):
                        found[f"{name}.{key}"] = method
    return found


RECORDS = {
    "verdict": lambda: sf.check("2a", "a"),
    "comparison": lambda: sf.compare(classic.mg1(1, sf.Exponential(2)), 50, seed=1),
    "path": lambda: classic.mg1("1/2", 1).sample_path(5, seed=1),
    "moment equations": lambda: QUEUE.moment_equations(2),
    "reflection": lambda: sf.skorokhod([(0, [0]), (2, [-2])], [[0]], initial=[1]),
    "result": lambda: literature.results("(5.13)")[0],
    "settings": lambda: sf.settings,
    "station error": lambda: _error(lambda: NETWORK.stationary()[5]),
    "formula error": lambda: _error(lambda: sf.Exponential("9**9**9")),
    "precision error": lambda: sf.PrecisionError("few digits", 3),
    "unstable error": lambda: _error(lambda: classic.mg1(2, 1).stationary()),
    "series error": lambda: _error(lambda: MMPP.roots()[1].subs(a, 1 / a).series(a, 0, 2)),
    "every result": lambda: [result for result in literature.results() if _can_pickle(result)],
    "formula": lambda: sf.formula([MMPP.stationary().mean(), a / 2], {"rho": "a/2"}, "a < 1"),
    "formula with names": lambda: sf.formula(MMPP.stationary().mean()).expr,
}
FUNCTIONS = {
    name: lambda name=name: getattr(sf, name)
    for name in ("check", "compare", "load", "maxima_laplace", "skorokhod", "sweep", "symbols")
} | {"mg1": lambda: classic.mg1, "Law": lambda: sf.Law, "JointLaw": lambda: sf.JointLaw}
REFERENCES = {"public things": public_things}
GROUPS = {
    "models": MODELS,
    "laws": LAWS,
    "answers": ANSWERS,
    "records": RECORDS,
    "functions": FUNCTIONS,
    "references": REFERENCES,
}


def thaw(text):
    return pickle.loads(zlib.decompress(base64.b64decode(text)))


def value_at_the_point(answer):
    """Twelve digits of each entry; the moments of an unspecified size are 1."""
    found = sympy.Matrix([answer]).subs(POINT)
    return list(found.subs(dict.fromkeys(found.free_symbols, 1)).evalf(12))


def freeze(path):
    path = Path(path)
    frozen = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    for group, samples in GROUPS.items():
        for name, build in samples.items():
            if f"{group}: {name}" in frozen:
                continue
            entry = {"pickle": base64.b64encode(zlib.compress(pickle.dumps(build()))).decode()}
            if group == "answers":
                entry["value"] = list(map(str, value_at_the_point(build())))
            frozen[f"{group}: {name}"] = entry
    path.write_text(json.dumps(frozen, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    freeze(sys.argv[1])
