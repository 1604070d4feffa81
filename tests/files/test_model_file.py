import codecs
import json
from pathlib import Path

import pytest
import sympy
from support import L2, MD1, NETWORK, ON_OFF, C

from symfluid import (
    CompoundPoisson,
    Exponential,
    JumpQueue,
    LinearNetwork,
    LinearQueue,
    MarkovChain,
    Mixture,
    ModelError,
    TandemNetwork,
    compare,
    load,
)
from symfluid.cli import main

ON_OFF_FILE = "examples/on_off.toml"
CLEAN = """# Débit
model = "LinearQueue"
generator = [[-3, 2, 1], [1, -2, 1], [4, 0, -4]]
inflow = [0, 2.5, "lambda*mu"]
release = ["1/2", "a - b", "2*a"]
"""
QUEUE = LinearQueue(C, [0, "5/2", "lambda*mu"], ["1/2", "a - b", "2*a"])


@pytest.fixture
def saved(tmp_path):
    def save(data):
        path = tmp_path / "model.toml"
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return path

    return save


def test_files_give_the_models():
    assert load(ON_OFF_FILE) == ON_OFF
    assert load("examples/volatile_queue.toml") == L2
    assert load(Path("examples/linear_network.toml")) == NETWORK


VARIANTS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "big-endian mark": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "letter case": CLEAN.replace('model = "LinearQueue"', 'Model = "linearqueue"').replace(
        "inflow", "INFLOW"
    ),
    "Greek": CLEAN.replace("lambda*mu", "λ×µ"),
    "minus signs": CLEAN.replace("-", "−"),
    "curly quotes": CLEAN.replace('"1/2"', "“1/2”"),
    "no-break spaces": CLEAN.replace(" ", "\u00a0"),
    "no times sign": CLEAN.replace("2*a", "2a"),
    "code fence": f"```toml\n{CLEAN}```\n",
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_file_as_editors_save_it(saved, name):
    assert load(saved(VARIANTS[name])) == QUEUE


def test_a_code_page_that_matters_is_never_guessed(saved, capsys):
    path = saved(CLEAN.replace("é", "e").replace("lambda", "λ").encode("cp1253"))
    with pytest.raises(ModelError, match=r"line 4 depends on the code page.*--encoding"):
        load(path)
    assert load(path, encoding="cp1253") == QUEUE
    assert main(["solve", str(path), "--encoding", "cp1253", "--set", "a=2", "b=1"]) == 0
    assert "lambda*mu" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"1/2"', '"0,5"', r"release\[0\].*0\.5"),
        ('"1/2"', '"1/2a"', r"release\[0\].*1/2a"),
        ('"1/2"', "1/2", "line 5.*in quotes"),
        ('["1/2", "a - b", "2*a"]', "0,5", "line 5.*with a point"),
        ("2.5", "2,5", "inflow"),
        ("inflow =", "Inflow = 1\ninflow =", "appears twice"),
        ("2.5", "[" * 10_000 + "]" * 10_000, "nested too deeply"),
    ],
    ids=lambda text: text[:12],
)
def test_what_is_unclear_names_its_cause(saved, old, new, cause):
    with pytest.raises(ModelError, match=cause):
        load(saved(CLEAN.replace(old, new)))


def test_a_long_decimal_keeps_its_digits(saved):
    model = load(saved(CLEAN.replace("2.5", "0.12345678901234567890123")))
    assert model.inflow[1] == sympy.Rational(12345678901234567890123, 10**23)


def test_text_is_never_run(saved, tmp_path, capsys):
    code = f"open('{(tmp_path / 'ran').as_posix()}', 'w')"
    with pytest.raises(ModelError):
        load(saved(CLEAN.replace("2*a", code)))
    assert main(["solve", ON_OFF_FILE, "--set", f"a={code}"]) == 2
    assert main(["check", ON_OFF_FILE, "--mean", code]) == 2
    assert not (tmp_path / "ran").exists()


def test_state_names_stay_text(saved, capsys):
    states = ["<b>&", "x_1%}\\input{y}$", "2*3"]
    chain = MarkovChain(C.generator, states)
    assert chain.states == tuple(states)
    queue = LinearQueue(chain, [0, 2, 5], 1)
    for shown in (chain, queue, queue.stationary().given(states[1])):
        assert "\\input" not in shown._repr_latex_() and "_1%" not in shown._repr_latex_()
    table = compare(queue.stationary().given(states[0]), n=100, seed=1)
    assert "<b>" not in table._repr_html_()
    path = saved(f"{CLEAN}states = {json.dumps(states)}".replace("a - b", "1"))
    for name in ("json", "latex"):
        assert (
            main(["solve", str(path), "--time", "0", "--start", states[1], "--format", name]) == 0
        )
        output = capsys.readouterr().out
        assert (
            states[1] in str(json.loads(output)).replace("\\\\", "\\")
            if name == "json"
            else "\\input" not in output
        )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("release", "relase", "Did you mean 'release'"),
        ('release = "mu"', "", "needs the key 'release'"),
        ("LinearQueue", "LinearQue", "Did you mean 'LinearQueue'"),
        ('model = "LinearQueue"', "", '"model" is missing'),
        ("model =", "format = 2\nmodel =", "upgrade"),
        ('"mu"', "nan", "release: NaN"),
        ('"mu"', "mu", "line 6"),
        ('"-a"', '"a"', "row 0 sums to"),
    ],
)
def test_bad_files(tmp_path, old, new, message):
    path = tmp_path / "model.toml"
    text = Path(ON_OFF_FILE).read_text(encoding="utf-8").replace("linear release", "")
    path.write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(ModelError, match=f"model.toml: .*{message}"):
        load(path)


# Every later release must read these, so they never change.
FORMAT_1 = [
    (
        """format = 1
        model = "LinearNetwork"
        states = ["off", "on"]
        generator = [[-1, 1], ["b", "-b"]]
        inflow = { on = [1, 0], off = [0, 0.1] }
        release = [4, "mu"]
        routing = [[0, "1/2"], [0, 0]]
        assume = "mu > b"
        """,
        lambda: LinearNetwork(
            MarkovChain([[-1, 1], ["b", "-b"]], ["off", "on"]),
            [[0, "1/10"], [1, 0]],
            [4, "mu"],
            [[0, "1/2"], [0, 0]],
            assume="mu > b",
        ),
    ),
    (
        """model = "JumpQueue"
        drift = [-3, 1]
        [[transitions]]
        source = 0
        target = 1
        rate = 1
        jump.kind = "Mixture"
        jump.weights = [0.5, 0.5]
        jump.sizes = [1, { kind = "Exponential", rate = 2 }]
        [[transitions]]
        source = 1
        target = 0
        rate = 2
        """,
        lambda: JumpQueue(
            [-3, 1], [(0, 1, 1, Mixture([0.5, 0.5], [1, Exponential(2)])), (1, 0, 2)]
        ),
    ),
    (
        'model = "JumpQueue"\ngenerator = [[-1, 1], [2, -2]]\ndrift = [-1, 1]',
        lambda: JumpQueue([-1, 1], [(0, 1, 1), (1, 0, 2)]),
    ),
    (
        """model = "TandemNetwork"
        rates = [4, 3]
        inputs = [[{ kind = "CompoundPoisson", rate = 1, size = 2 }, 1], 0]
        """,
        lambda: TandemNetwork([CompoundPoisson(1, 2) + 1, 0], [4, 3]),
    ),
    ('model = "mg1"\nrate = "1/2"\nservice = 1', lambda: MD1),
]


@pytest.mark.parametrize(("text", "build"), FORMAT_1, ids=range(len(FORMAT_1)))
def test_files_of_format_1(saved, text, build):
    assert load(saved(text)) == build()
