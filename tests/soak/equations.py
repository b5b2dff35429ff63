"""Random equations, each printed in one of many spellings, with clauses around it.

The value is computed by mpmath from the tree that is printed, and so apart from the reader.
"""

import random
from dataclasses import dataclass

import mpmath as mp
import sympy as sp

from fadeform.derive.core.errors import InputError
from fadeform.derive.text.reading import readable

SUM, PRODUCT, POWER, ATOM = range(4)
NAMES = {"m": "m", "q": "q", "mu": r"\mu", "b_1": "b_1", "L": "L", "eta": r"\eta"}
RATIOS = {"K": "K", "Omega": r"\Omega", "kappa": r"\kappa", "rho": r"\rho"}
DEFINED = {"c": "c", "A": "A", "xi": r"\xi"}
SPELLED = NAMES | RATIOS | DEFINED
# Each maps positive numbers to positive ones: its value, its LaTeX and its plain spellings.
FUNCTIONS = (
    (mp.sqrt, (r"\sqrt{@}", r"\left(@\right)^{1/2}"), ("sqrt(@)", "(@)^0.5", "np.sqrt(@)")),
    (lambda z: mp.exp(-z), (r"e^{-(@)}", r"\exp\left(-(@)\right)"), ("exp(-(@))", "e^(-(@))")),
    (lambda z: mp.log(1 + z), (r"\ln(1 + @)", r"\ln\left(1 + @\right)"), ("log(1 + @)",)),
    (lambda z: mp.log(1 + z, 2), (r"\log_2(1 + @)", r"\log_{2}\left(1+@\right)"), ("log2(1 + @)",)),
    (mp.atan, (r"\arctan(@)", r"\tan^{-1}\left(@\right)"), ("atan(@)", "arctan(@)")),
    (mp.erf, (r"\mathrm{erf}(@)", r"\operatorname{erf}\left(@\right)"), ("erf(@)",)),
    (
        lambda z: mp.erfc(mp.atan(z) / mp.sqrt(2)) / 2,
        (r"Q(\arctan(@))", r"\mathcal{Q}\left(\arctan(@)\right)"),
        ("qfunc(atan(@))",),
    ),
    (lambda z: mp.besseli(0, 1 / (1 + z)), (r"I_0\left(\frac{1}{1+@}\right)",), ("I0(1/(1+@))",)),
    (lambda z: mp.gamma(1 + 1 / (1 + z)), (r"\Gamma(1+\frac{1}{1+@})",), ("gamma(1+1/(1+@))",)),
    (
        lambda z: 1 + max(z - 2, 0),
        (r"\left(1 + [@ - 2]^+\right)", r"(1 + \left[@ - 2\right]^{+})", r"(1 + \max(@ - 2, 0))"),
        ("(1 + max(@ - 2, 0))",),
    ),
    (
        lambda z: sum(z**k / mp.factorial(k) for k in range(4)),
        (r"\left(\sum_{k=0}^{3} \frac{(@)^k}{k!}\right)", r"[\sum\limits_{k=0}^3 (@)^{k}/k!]"),
        ("Sum((@)^k/factorial(k), (k, 0, 3))",),
    ),
    (
        lambda z: sum(k * (z + k) / sum(z + j for j in (1, 2)) for k in (1, 2)),
        (r"\left(\sum_{k=1}^{2} \frac{k (@ + k)}{\sum_{k=1}^{2} (@ + k)}\right)",),
        ("Sum(k*(@ + k)/Sum(@ + k, (k, 1, 2)), (k, 1, 2))",),
    ),
    (
        lambda z: sum(k * mp.fprod(z + j for j in (1, 2, 3) if j != k) for k in (1, 2, 3)),
        (
            r"\left(\sum_{i=1}^{3} i \prod_{j=1, j \ne i}^{3} (@ + j)\right)",
            r"\left(\sum_{i=1}^{3} i \prod_{\substack{j=1 \\ j \neq i}}^{3} (@ + j)\right)",
        ),
        (),
    ),
    (
        lambda z: 3 * (1 + z) ** 2,
        (r"\left(\left.\frac{d}{ds} (1 + s + @)^3 \right|_{s=0}\right)",),
        (),
    ),
)
# In a clause, N is the name and V the number. Mathematics stands between $ signs.
VALUES = (
    *("$N = V$", "$N = V$", "$N=V$ is the shape", "$N = V$ under Rayleigh fading", "$N$ is V"),
    *("$N$ equals V", "$N$ is set to $V$", "$N$ is equal to V", "$N = V$ in this case"),
    *("$N = V$ is the Rayleigh parameter", "the parameter $N$ is V", "$N = V$ throughout"),
)
LEVELS = (
    *("$N = V$ dB", "$N = V$ dB is the Rician factor", "$N = V$ (in dB)", "$N$ in dB is V"),
    *("$N$ (dB) $= V$", "$N$ is V dB", "$N = V$ is the mean power in dB", "$N = V$ decibels"),
    *("$N = V$ [dB]", "$N = V$ dB under Rayleigh fading"),
)
TYPESET_LEVELS = (
    *(r"$N = V\,\mathrm{dB}$", r"$N\,[\mathrm{dB}] = V$", r"$N_{\mathrm{dB}} = V$", "$N = V$~dB"),
    *(r"$N = V~\text{dB}$ is the ratio", r"$N = V\ {\rm dB}$", r"$N(\text{dB}) = V$"),
)
SHARES = ("$N = V$ percent", "$N = V%$")
# These say that N is 2V, and may be refused.
DOUBLES = (
    *("$N = 2$ times $V$", "$N$ is twice $V$", "$N = V$ multiplied by 2", "$N = V$, doubled"),
    *("$N$ is V plus V", "$N = V$ plus $V$"),
)
REMARKS = (
    *("$N$ is the fading parameter", "$N > 0$", "$N$ is positive", "$N$ denotes the mean power"),
    *("$N$ is a constant", "$x$ is the gain", "$x > 0$", "$N$ is the gain per bit"),
)
AFTERWORDS = (
    *("", "", "", ".", ".", ". For $N = 1$, this is Rayleigh's law.", ". This holds for $x > 0$."),
    *(", which reduces to Rayleigh fading when $N = 1$.", "; $N = 1$ gives the Rayleigh case."),
)
LEFT_SIDES = (
    ("f(x)", "f(x)"),
    (r"\bar{P}_b", "Pb"),
    (r"F_{X}\left(x\right)", "F_X(x)"),
    ("C", "C"),
)
DISPLAYS = (
    *("$@$", "$$@$$", r"\[ @ \]", "\\begin{equation}\n  @ \\label{eq:a}\n\\end{equation}\n"),
    *("\\begin{align}\n@ \\nonumber\n\\end{align}\n", "The result is $@$", r"We have \(@\)"),
)
UNITS = {"bits/s/Hz": "bits", "[bit/s/Hz]": "bits", "(in nats)": "nats", "nats/s/Hz": "nats"}


@dataclass(frozen=True)
class Term:
    text: str
    value: mp.mpf
    binding: int = ATOM


@dataclass(frozen=True)
class Sample:
    text: str
    settings: dict
    value: mp.mpf
    unit: str


class Writer:
    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.in_latex = self.rng.random() < 0.65
        self.values, self.used = {}, set()

    def name(self, name):
        return SPELLED.get(name, name) if self.in_latex else name

    def number(self):
        return self.rng.choice(["2", "3", "0.5", "1.5", "2.25", "4", "0.8"])

    def bracketed(self, term, binding):
        if term.binding >= binding:
            return term.text
        pairs = ("(@)", r"\left(@\right)", r"\left[@\right]", r"\big(@\big)", r"\left( {@} \right)")
        return self.rng.choice(pairs if self.in_latex else ("(@)",)).replace("@", term.text)

    def term(self, depth, names):
        rng = self.rng
        if depth == 0:
            if rng.random() < 0.2:
                return Term(number := self.number(), mp.mpf(number))
            self.used.add(name := rng.choice(names))
            return Term(self.name(name), self.values[name])
        kind, a = rng.choice("++**//^fff"), self.term(depth - 1, names)
        if kind == "f":
            fits = [f for f in FUNCTIONS if f[2 - self.in_latex] and not _rebinds(f, a)]
            value, *spellings = rng.choice(fits)
            text = rng.choice(spellings[not self.in_latex]).replace("@", a.text)
            return Term(text, value(a.value), POWER)
        if kind == "^":
            n = rng.choice([2, 3, -1])
            raised = f"^{{{n}}}" if self.in_latex else rng.choice([f"^({n})", f"**({n})"])
            return Term(self.bracketed(a, ATOM) + raised, a.value**n, POWER)
        b = self.term(rng.randrange(depth), names)
        if kind == "+":
            return Term(a.text + rng.choice(["+", " + "]) + b.text, a.value + b.value, SUM)
        if kind == "/" and self.in_latex:
            forms = (r"\frac{%s}{%s}", r"\dfrac{%s}{%s}", r"{%s \over %s}")
            return Term(rng.choice(forms) % (a.text, b.text), a.value / b.value, POWER)
        left, right = self.bracketed(a, PRODUCT), self.bracketed(b, POWER)
        if kind == "/":
            return Term(f"{left}/{right}", a.value / b.value, PRODUCT)
        signs = [r" \cdot ", r" \times "] if self.in_latex else ["*", " * "]
        if b.binding == ATOM and not right[0].isdigit() and "/" not in left and a.binding != POWER:
            signs += [" ", r" \, "] if self.in_latex else [" "]
        return Term(left + rng.choice(signs) + right, a.value * b.value, PRODUCT)

    def value_clause(self, name):
        """The words that give `name` a value, which is recorded."""
        rng, number = self.rng, self.number()
        forms, value, draw = VALUES, mp.mpf(number), rng.random()
        if name in RATIOS and draw < 0.7:
            number = rng.choice(["3", "6", "-3", "10", "2.5"])
            forms, value = LEVELS + TYPESET_LEVELS * self.in_latex, 10 ** (mp.mpf(number) / 10)
        elif draw > 0.99:
            forms, value = DOUBLES, 2 * value
        elif draw > 0.95:
            forms, value = SHARES, value / 100
        self.values[name] = value
        return self.filled(rng.choice(forms), name).replace("V", number)

    def filled(self, form, name):
        return form.replace("N", self.name(name)).replace("%", r"\%" if self.in_latex else "%")

    def sample(self):
        rng = self.rng
        names = rng.sample(sorted(NAMES), 2) + rng.sample(sorted(RATIOS), 2)
        settings = {name: self.number() for name in ("x", names.pop(0))}
        self.values |= {name: mp.mpf(number) for name, number in settings.items()}
        clauses = {name: self.value_clause(name) for name in names}
        defined = rng.choice(sorted(DEFINED))
        definition = self.term(rng.randint(1, 2), names)
        self.values[defined], needed, self.used = definition.value, self.used, set()
        sign = rng.choice(["$N = @$", "$N = @$", "$N$ is given by $@$"])
        clauses[defined] = self.filled(sign, defined).replace("@", definition.text)
        formula = self.term(rng.randint(2, 3), [*names, *settings, defined, "x"])
        self.used |= needed if defined in self.used else set()
        said = [clause for name, clause in clauses.items() if name in self.used]
        other = [*settings][1]
        said += [self.filled(remark, other) for remark in rng.sample(REMARKS, rng.randint(0, 2))]
        rng.shuffle(said)
        unit = (
            rng.choice(sorted(UNITS)) if rng.random() < 0.15 and "log(" not in formula.text else ""
        )
        text = self.passage(formula.text, unit, said) + self.filled(rng.choice(AFTERWORDS), other)
        settings = {name: number for name, number in settings.items() if name in self.used}
        text = text if self.in_latex else text.replace("$", "")
        return Sample(text, settings, formula.value, UNITS.get(unit, ""))

    def passage(self, formula, unit, said):
        rng = self.rng
        signs = (" = ", "=", r" \triangleq ", r" \stackrel{(a)}{=} ") if self.in_latex else (" = ",)
        equation = rng.choice(LEFT_SIDES)[not self.in_latex] + rng.choice(signs) + formula
        if unit:
            equation += rf" \quad \text{{{unit}}}" if self.in_latex else f" {unit}"
        text = rng.choice(DISPLAYS).replace("@", equation) if self.in_latex else equation
        if said and said[0].count("$") == 2 and said[0].endswith("$") and rng.random() < 0.3:
            text = f"Let {said.pop(0)}.\n{text}"
        for at, clause in enumerate(said):
            joints = (", ", " and ", ", and ") if at else (", where ", " where ", "\nwhere ")
            text += rng.choice(joints) + clause
        return text


def _rebinds(function, argument):
    """Whether it has a variable of its own, and so cannot hold a sum or a derivative."""
    marks = ("\\sum", "Sum(", "{ds}")
    return all(any(m in text for m in marks) for text in (function[1][0], argument.text))


def random_equation(seed):
    with mp.workdps(30):
        return Writer(seed).sample()


def check_equation(seed):
    sample = random_equation(seed)
    symbols = {name: sp.Symbol(name, positive=True) for name in sample.settings}
    try:
        read = readable(sample.text).read(symbols, symbols)
    except InputError as error:
        return f"refused: {error}"
    values = {symbols[name]: sp.Rational(number) for name, number in sample.settings.items()}
    value = sp.N(read.formula.doit().subs(values), 20)
    assert value.is_number, f"{sample.text} is read as {read.formula}"
    with mp.workdps(30):
        is_close = mp.almosteq(mp.mpmathify(value), sample.value, 1e-12, 0)
    assert is_close, f"{sample.text} is {sample.value}, and is read as {read.formula} = {value}"
    assert read.unit == sample.unit, f"{sample.text} is read in {read.unit or 'no unit'}"
    return "right"
