"""Write gallery.md: ``python docs/gallery.py``. The tests prove each entry."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import symfluid
from symfluid import Verdict, check, formula

PAGE = Path(__file__).with_suffix(".md")
INTRODUCTION = """# Gallery

Classical results, each as `formula(answer, where, law)` prints it. Under each is the same result in
its textbook form, which `check(claim, answer, law, where)` proves for all values of the parameters.
The code assumes `from symfluid import *`.
"""


class Entry(NamedTuple):
    title: str
    law: str
    answer: str
    claim: str
    where: dict[str, str] | None = None

    def worked_out(self) -> tuple[Any, Any]:
        names = {name: getattr(symfluid, name) for name in symfluid.__all__}
        law = eval(self.law, names)
        return law, eval(self.answer, {**names, "law": law, "model": law})

    def verdict(self) -> Verdict:
        law, answer = self.worked_out()
        return check(self.claim, answer, law, self.where)

    def markdown(self) -> str:
        law, answer = self.worked_out()
        code = [f"{self.answer.partition('.')[0]} = {self.law}", f"answer = {self.answer}"]
        code += [f"where = {self.where}".replace("'", '"')] if self.where else []
        parts = [
            f"### {self.title}",
            "```python\n" + "\n".join(code) + "\n```",
            f"$$\n{formula(answer, self.where, law).latex()}\n$$",
            f"Proved from `{self.claim}`",
        ]
        return "\n\n".join(parts)


MM1 = 'classic.mg1("lambda", Exponential("mu")).stationary()'
MG1 = 'classic.mg1("lambda", GeneralSize("G")).stationary()'
CHAIN = '[["-a", "a"], ["b", "-b"]]'
ON_OFF = f'LinearQueue({CHAIN}, [0, "lambda"], "mu")'
NOISY = 'LinearQueue([[0]], "lambda", "mu", "sigma").stationary()'
BROWNIAN = (
    'TandemNetwork([Brownian(0, "sigma^2"), 0], ["r_1", "r_2"], assume="r_1 > r_2").stationary()'
)
RHO, LOAD = {"rho": "lambda/mu"}, {"rho": "lambda*G_1"}
SHAPES = {"alpha": "a/mu", "beta": "b/mu"}

SECTIONS = {
    "Queues and fluid models with jumps": [
        Entry(
            "The work in M/M/1",
            MM1,
            'law.cdf("x")',
            r"P(W \le x) = 1 - \rho e^{-(\mu - \lambda) x}",
            RHO,
        ),
        Entry(
            "Its standard deviation",
            MM1,
            "law.std()",
            r"\frac{\sqrt{\rho (2 - \rho)}}{\mu (1 - \rho)}",
            RHO,
        ),
        Entry(
            "Its moments of any order",
            MM1,
            'law.moment("k")',
            r"E[W^k] = \frac{\rho \, \Gamma(k + 1)}{(\mu - \lambda)^k}",
            RHO,
        ),
        Entry(
            "The mean of M/G/1 (Pollaczek, 1930; Khinchine, 1932)",
            MG1,
            "law.mean()",
            r"E[W] = \frac{\lambda G_2}{2 (1 - \rho)}.",
            LOAD,
        ),
        Entry(
            "Its transform",
            MG1,
            'law.laplace("s")',
            r"\frac{(1 - \rho) s}{s - \lambda + \lambda G(s)}",
            LOAD,
        ),
        Entry(
            "Its variance",
            MG1,
            "law.var()",
            r"\left(\frac{\lambda G_2}{2 (1 - \rho)}\right)^2 + \frac{\lambda G_3}{3 (1 - \rho)}",
            LOAD,
        ),
        Entry(
            "Its third moment (Takács, 1962)",
            MG1,
            "law.moment(3)",
            r"\frac{\lambda G_4}{4 (1 - \rho)} + \frac{\lambda^2 G_2 G_3}{(1 - \rho)^2}"
            r" + \frac{3 \lambda^3 G_2^3}{4 (1 - \rho)^3}",
            LOAD,
        ),
        Entry(
            "The mean of M/D/1",
            'classic.mg1("lambda", "D").stationary()',
            "law.mean()",
            r"\dfrac{\rho D}{2 (1 - \rho)}",
            {"rho": "lambda*D"},
        ),
        Entry(
            "The tail under Pareto sizes (Pakes, 1975)",
            'classic.mg1("lambda", Pareto(3, "m")).stationary()',
            'law.tail("x")',
            r"\frac{\rho}{3 (1 - \rho)} \left(\frac{m}{x}\right)^{2}",
            {"rho": "3*lambda*m/2"},
        ),
        Entry(
            "The wait in E₂/M/1",
            'classic.ph_g1([1, 0], [["-lambda", "lambda"], [0, "-lambda"]], Exponential("mu"))'
            ".waiting_time()",
            'law.sf("x")',
            r"P(W > x) = \sigma \, \mathrm{e}^{-\mu (1 - \sigma) x}",
            {"sigma": "(2*lambda + mu - sqrt(mu^2 + 4*lambda*mu))/(2*mu)"},
        ),
        Entry(
            "A server that fails at rate a and is repaired at rate b",
            'classic.up_down_server("lambda", GeneralSize("G"), "a", "b").stationary()',
            "law.mean()",
            r"\frac{1}{p - \rho} \left(\frac{\lambda G_2}{2} + \frac{a \rho}{(a + b)^2}\right)",
            {**LOAD, "p": "b/(a + b)"},
        ),
        Entry(
            "One on-off source",
            f'JumpQueue.from_chain({CHAIN}, ["-c", "r - c"], assume="r > c").stationary()',
            'law.sf("x")',
            r"\frac{a r}{(a + b) c} \exp\left(-\left(\frac{b}{r - c} - \frac{a}{c}\right) x\right)",
        ),
        Entry(
            "The decay rate for three sources (Anick, Mitra and Sondhi, 1982)",
            'classic.anick_mitra_sondhi(3, "a", "b", 1, "c", assume="1 < c < 2")',
            "model.stationary().decay_rate()",
            r"\frac{3 b}{3 - c} - \frac{3 a}{c}",
        ),
    ],
    "Customers, buffers and ruin": [
        Entry(
            "The number in M/M/1",
            'classic.mg1("lambda", Exponential("mu")).number_in_system()',
            'law.pmf("n")',
            r"P(N = n) = (1 - \rho) \rho^n",
            RHO,
        ),
        Entry(
            "The number in M/G/1 (Pollaczek, 1930; Khinchine, 1932)",
            'classic.mg1("lambda", GeneralSize("G")).number_in_system()',
            'law.pgf("z")',
            r"\frac{(1 - \rho) (1 - z) G(\lambda - \lambda z)}{G(\lambda - \lambda z) - z}",
            LOAD,
        ),
        Entry(
            "The wait of the lower class, without pre-emption (Cobham, 1954)",
            'PrioritySystem([CompoundPoisson("lambda_1", GeneralSize("G")), '
            'CompoundPoisson("lambda_2", GeneralSize("H"))], 1).waiting_time(1, False)',
            "law.mean()",
            r"\frac{\lambda_1 G_2 + \lambda_2 H_2}{2 (1 - \rho_1) (1 - \rho_1 - \rho_2)}",
            {"rho_1": "lambda_1*G_1", "rho_2": "lambda_2*H_1"},
        ),
        Entry(
            "The busy period of M/M/1",
            'classic.mg1("lambda", Exponential("mu")).typical_busy_period()',
            'law.pdf("t")',
            r"\frac{e^{-(\lambda + \mu) t}}{t \sqrt{\lambda / \mu}} I_1(2 t \sqrt{\lambda \mu})",
        ),
        Entry(
            "The loss of Brownian motion between two barriers",
            'JumpQueue("-m", [], variance="v", buffer="b")',
            "model.loss_rate()",
            r"\frac{m}{e^{2 m b / v} - 1}",
        ),
        Entry(
            "Ruin under exponential claims (Lundberg, 1903; Cramér, 1930)",
            'classic.cramer_lundberg("c", "lambda", Exponential("mu"))',
            'model.ruin_probability("u")',
            r"\frac{\lambda}{c \mu} e^{-(\mu - \lambda / c) u}",
        ),
    ],
    "Linear release": [
        Entry(
            "An on-off source gives a beta law",
            f'LinearQueue({CHAIN}, [0, "mu"], "mu").stationary()',
            'law.pdf("x")',
            r"\frac{\Gamma(\alpha + \beta)}{\Gamma(\alpha) \Gamma(\beta)}"
            r" x^{\alpha - 1} (1 - x)^{\beta - 1}",
            SHAPES,
        ),
        Entry(
            "Its moments of any order",
            f"{ON_OFF}.stationary()",
            'law.moment("k")',
            r"\left(\frac{\lambda}{\mu}\right)^{k} \frac{\Gamma(\alpha + k) \Gamma(\alpha + \beta)}"
            r"{\Gamma(\alpha) \Gamma(\alpha + \beta + k)}",
            SHAPES,
        ),
        Entry(
            "Its variance",
            f"{ON_OFF}.stationary()",
            "law.var()",
            r"\frac{a b \lambda^2}{\mu (a + b)^2 (a + b + \mu)}",
        ),
        Entry(
            "Its mean at time t, from empty and off",
            f'{ON_OFF}.transient("t", 0, 0)',
            "law.mean()",
            r"\frac{a \lambda}{a + b} \left(\frac{1 - e^{-\mu t}}{\mu}"
            r" - \frac{e^{-\mu t} - e^{-(a + b) t}}{a + b - \mu}\right)",
        ),
        Entry(
            "Volatility gives an inverse gamma law (Dufresne, 1990)",
            NOISY,
            'law.pdf("x")',
            r"\frac{\beta^{\alpha}}{\Gamma(\alpha)} x^{-\alpha - 1} e^{-\beta / x}",
            {"alpha": "1 + 2*mu/sigma^2", "beta": "2*lambda/sigma^2"},
        ),
        Entry(
            "The variance at the second of two stations",
            f'LinearNetwork({CHAIN}, [[0, 0], [1, 0]], ["mu", "mu"], [[0, 1], [0, 0]])'
            ".stationary()[1]",
            "law.var()",
            r"\frac{a b (a + b + 2 \mu)}{2 \mu (a + b)^2 (a + b + \mu)^2}",
        ),
    ],
    "Lévy networks": [
        Entry(
            "Reflected Brownian motion",
            'TandemNetwork([Brownian(0, "sigma^2")], ["r"]).stationary()[0]',
            'law.sf("x")',
            r"P(W > x) = e^{-2 r x / \sigma^2}",
        ),
        Entry(
            "The second station of a Brownian tandem",
            BROWNIAN + "[1]",
            "law.mean()",
            r"\frac{\sigma^2}{2} \left(\frac{1}{r_{2}} - \frac{1}{r_{1}}\right)",
        ),
        Entry(
            "A dam with gamma input (Moran, 1956)",
            'TandemNetwork([GammaProcess("alpha", "beta")], ["r"]).stationary()[0]',
            'law.laplace("s")',
            r"\frac{(r - \alpha / \beta) s}{r s - \alpha \ln\left(1 + s / \beta\right)}",
        ),
        Entry(
            "The work of the lower of two classes",
            'PrioritySystem([CompoundPoisson("lambda_1", GeneralSize("G")), '
            'CompoundPoisson("lambda_2", GeneralSize("H"))], 1).stationary()[1]',
            "law.mean()",
            r"\frac{\lambda_1 G_2 + \lambda_2 H_2}{2 (1 - \rho_1 - \rho_2)}"
            r" - \frac{\lambda_1 G_2}{2 (1 - \rho_1)}",
            {"rho_1": "lambda_1*G_1", "rho_2": "lambda_2*H_1"},
        ),
        Entry(
            "The mean age of the busy period of M/G/1",
            'TandemNetwork([CompoundPoisson("lambda", GeneralSize("G"))], [1]).busy_ages()[0]',
            "law.mean()",
            r"\frac{\lambda G_2}{2 (1 - \rho)^2}",
            LOAD,
        ),
        Entry(
            "The decay rate of the busy period of M/M/1",
            'TandemNetwork([CompoundPoisson("lambda", Exponential("mu"))], [1])'
            ".current_busy_period(0)",
            "law.decay_rate()",
            r"\left(\sqrt{\mu} - \sqrt{\lambda}\right)^2",
        ),
    ],
}
ENTRIES = [entry for entries in SECTIONS.values() for entry in entries]


def page() -> str:
    sections = (
        "\n\n".join([f"## {title}", *(entry.markdown() for entry in entries)])
        for title, entries in SECTIONS.items()
    )
    return INTRODUCTION + "\n" + "\n\n".join(sections) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
