"""What is released keeps working: lines may be added to the pinned list, and none removed.

``python tests/test_public_interface.py`` prints the current list.
"""

import argparse
import dataclasses
import inspect
from pathlib import Path

import symfluid
from symfluid import classic, literature, load
from symfluid.cli.command import build_parser

ROOT = Path(__file__).parent.parent


def signature(function):
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    if any(p.name.startswith("_") for p in bare):
        return ""  # users do not construct it
    return str(inspect.Signature(bare))


def members(name, kind, instance=None):
    own = [base for base in kind.__mro__ if base.__module__.startswith("symfluid")]
    names = {key for base in own for key in (*vars(base), *inspect.get_annotations(base))}
    for key in names | set(getattr(instance, "__dict__", ())):
        if not key.startswith("_"):
            member = getattr(kind, key, None)
            yield f"{name}.{key}" + (signature(member) if inspect.isroutine(member) else "")


def exported():
    for module in (symfluid, classic, literature):
        for key in module.__all__:
            value, name = getattr(module, key), f"{module.__name__}.{key}".removeprefix("symfluid.")
            if inspect.isclass(value) and issubclass(value, Exception):
                yield f"{name} < {', '.join(base.__name__ for base in value.__bases__)}"
            elif value in (symfluid.Law, symfluid.JointLaw):
                yield from members(name, value)
            else:
                yield name + (signature(value) if callable(value) else "")
                yield from members(name, value) if inspect.isclass(value) else ()
    yield from (f"settings.{field.name}" for field in dataclasses.fields(symfluid.settings))


def returned():
    queue, network, jumps, tandem = (
        load(ROOT / "examples" / f"{name}.toml")
        for name in ("volatile_queue", "linear_network", "mmpp_d1", "tandem")
    )
    table = symfluid.compare(queue, n=2, seed=0)
    common = {
        line.partition(".")[2]
        for kind in ("Law", "JointLaw")
        for line in members(kind, getattr(symfluid, kind))
    }
    for name, value in {
        "LinearQueue.stationary()": queue.stationary(),
        "LinearQueue.moment_equations()": queue.moment_equations(1),
        "LinearQueue.sample_path()": queue.sample_path(1, seed=0),
        "LinearNetwork.stationary()": network.stationary(),
        "JumpQueue.stationary()": jumps.stationary(),
        "JumpQueue.waiting_time()": jumps.waiting_time(),
        "JumpQueue.number_in_system()": jumps.number_in_system(),
        "TandemNetwork.stationary()": tandem.stationary(),
        "TandemNetwork.busy_period()": tandem.current_busy_period(0),
        "compare()": table,
        "compare().rows[0]": table.rows[0],
    }.items():
        for line in members(name, type(value), value):
            if line.removeprefix(f"{name}.") not in common:
                yield line


def flags(name, parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command, inner in action.choices.items():
                yield from flags(f"{name} {command}", inner)
        else:
            choices = "|".join(action.choices or ())
            words = ["-h --help"] if action.dest == "help" else action.option_strings
            yield from (f"{name} {word} {choices}".strip() for word in words or [action.dest])


def interface():
    return sorted({*exported(), *returned(), *flags("$ symfluid", build_parser())})


def test_the_public_interface_is_the_pinned_one():
    pinned = (ROOT / "tests" / "public_interface.txt").read_text(encoding="utf-8").splitlines()
    assert interface() == pinned


if __name__ == "__main__":
    print("\n".join(interface()))
