"""One equation of a whole manuscript, by its label."""

import pytest
import sympy as sp

from fadeform.derive.core.errors import InputError
from fadeform.derive.text import read_formula
from fadeform.derive.text.passages.passage import Passage
from fadeform.derive.text.saved import formula_text

PAPER = r"""\documentclass{article}
\newcommand{\gb}{\bar\gamma}
\def\be{\begin{equation}} \def\ee{\end{equation}}
\begin{document}
\section{Model}
We write $\delta = 2/\alpha$. % and not $\delta = 3/\alpha$
One tier has $c = 2a$, and the other $c = 3a$. If $b = 2a$, all is simple.
\begin{align}
  f(x) &= \frac{1}{\gb} e^{-x/\gb} \label{eq:pdf} \\
  P &= \delta + b \nonumber \\
    &\quad + c + m \label{eq:sum} \\
    &\approx 1 \label{eq:rough} \\
  \Pr\{X > t\} &= e^{-t} \label{eq:tail}
\end{align}
This ends the model. The rate in bits/s/Hz is
\be R = \log_2(1 + K w) \label{eq:rate} \ee
where $K = 20$ dB is the Rician factor, and
\begin{equation} w = 1 + \delta. \end{equation}
For $m = 3$, it is
\begin{equation} S = m + 1. \label{eq:case} \end{equation}
\begin{equation} T = \oops \label{eq:bad} \end{equation}
\begin{equation}\label{eq:system}
\left\{\begin{split} & U = 2 V(3) \\ & V(t) = t^2 \end{split}\right.
\end{equation}
\section{Numerical results}
We take $m = 2$, $\alpha = 4$ and $\gb = 10 P_0$.
\end{document}
"""


@pytest.fixture
def read(tmp_path):
    def reading(wanted, text=PAPER, kept=(), lets=(), kind=""):
        (tmp_path / "paper.tex").write_text(text)
        passage = Passage(formula_text(f"@paper.tex{'#' * bool(wanted)}{wanted}", tmp_path), lets)
        return passage.read({name: sp.Symbol(name, positive=True) for name in kept}, kept, kind)

    return reading


@pytest.mark.parametrize(
    ("label", "meant"),
    [
        ("eq:pdf", "exp(-x/gamma_bar)/gamma_bar"),
        ("eq:sum", "2/alpha + b + c + m"),
        ("eq:tail", "exp(-t)"),
        ("eq:rate", "log2(1 + 100*(1 + 2/alpha))"),
        ("eq:system", "18"),
    ],
)
def test_an_equation_takes_only_the_definitions_that_are_sure(read, label, meant):
    assert read(label).formula == read_formula(meant)


def test_the_echo_gives_the_line_of_a_definition_and_the_unit_is_kept(read):
    reading = read("eq:rate")
    assert "where delta = 2/alpha (line 6)" in reading.remarks
    assert reading.unit == "bits"


def test_the_user_wins_over_the_manuscript(read):
    assert read("eq:sum", kept=["delta"]).formula == read_formula("delta + b + c + m")
    assert read("eq:sum", lets=["delta = 7"]).formula == read_formula("7 + b + c + m")
    assert read("eq:case", kept=["m"]).formula == read_formula("m + 1")


@pytest.mark.parametrize(
    ("label", "cause"),
    [
        ("eq:bad", "line 21: unknown command"),
        ("eq:case", "line 19: this gives m a value"),
        ("eq:rat", "near ones are eq:rate"),
        ("", "its labels are eq:pdf, eq:sum"),
    ],
)
def test_a_refusal_names_the_line_or_the_labels(read, label, cause):
    with pytest.raises(InputError, match=cause):
        read(label)


@pytest.mark.parametrize(("display", "sign"), [("align", "&="), ("gather", "=")])
def test_a_row_with_a_formula_on_its_left_is_an_equation_of_its_own(read, display, sign):
    lefts = ("F(t)", "1 - G(t)", "(1 + t) H(t)", "-J(t)")
    rows = r" \\ ".join(rf"{left} {sign} t + {n} \label{{{n}}}" for n, left in enumerate(lefts))
    text = rf"\begin{{{display}}} {rows} \end{{{display}}}"
    found = [str(read(str(n), text).formula) for n in range(4)]
    assert found == ["t", "t + 1", "t + 2", "t + 3"]


def test_a_left_side_that_is_a_formula_is_no_law(read):
    assert read("eq:tail", kind="cdf").is_complement
    with pytest.raises(InputError, match="is no name"):
        read("eq:tail", PAPER.replace(r"\Pr\{X > t\}", "1 - F(t)"), kind="cdf")


@pytest.mark.parametrize("rival", ["$m(t) = t^2$", r"$\mathcal{K} = 2 t$", "$K = 1/3$"])
def test_a_like_name_elsewhere_is_no_definition(read, rival):
    equation = r"\begin{equation} W = K m \left(1 + m\right) \label{eq:w} \end{equation}"
    text = PAPER.replace(r"\section{Num", rf"{equation} We write {rival}. \section{{Num")
    assert read("eq:w", text).formula == read_formula("K*m*(1 + m)")


def test_a_long_manuscript(read):
    filler = "Words on $x$ and on $y = z$, at length.\n" * 3000
    text = PAPER.replace(r"\section{Num", filler + r"\section{Num")
    assert read("eq:sum", text).formula == read_formula("2/alpha + b + c + m")


def test_a_name_chooses_among_plain_definitions(read):
    text = "a = 2 x\nb = 3 a\nc = 5 a"
    assert read("b", text).formula == read_formula("6*x")
    with pytest.raises(InputError, match="its names are: a, b, c"):
        read("d", text)
