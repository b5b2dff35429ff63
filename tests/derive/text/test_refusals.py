import pytest
import sympy as sp

from fadeform.derive.core import limits
from fadeform.derive.core.errors import Fault, InputError
from fadeform.derive.text import read_condition, read_formula


def message(text, read=read_formula):
    with pytest.raises(InputError) as refusal:
        read(text)
    return str(refusal.value)


@pytest.mark.parametrize(
    ("text", "first", "second"),
    [
        ("1/2x", "/(2*x)", "/2*x"),
        ("a/b c", "/(b*c)", "/b*c"),
        ("x/2(1+x)", "/(2*(1+x))", "/2*(1+x)"),
        ("Exp[-x/2b]", "/(2*b)", "/2*b"),
        ("e^2x", "e^(2*x)", "e^(2)*x"),
        ("x/e", "exp(1)", "Symbol('e')"),
        ("E^(-x/E)", "exp(...)", "Symbol('E')"),
        ("gamma*gamma(1+x)", "gamma*(...)", "Gamma(...)"),
        ("gamma(a, x)", "lowergamma", "uppergamma"),
        ("m*exp(-mx)", "m*x", "Symbol('mx')"),
        ("m + m[1]", "m*1", "m_1"),
        ("diff(y^a, y, n)", "(y, n)", "(n, 1)"),
        ("4xe^(-2x)", "x*e", "Symbol('xe')"),
        ("a.^b.^c", "(a^b)^c", "a^(b^c)"),
        ("hyper([a b], [], x)", "[a, b]", "[a*b]"),
        ("gammainc(m, m*x)", "MATLAB", "SciPy"),
        ("gammainc(x**2, m)", "MATLAB", "SciPy"),
        ("marcumq(a, b, m)", "MATLAB", "SymPy"),
        ("Log(2, x)", "log(z, base)", "Log[base, z]"),
        (r"\alpha/2\pi", r"/(2 \pi)", r"/2 \cdot \pi"),
        (r"\ln 10 \sigma", r"\ln(10) ...", r"\ln(10 ...)"),
        (r"2\frac{1}{2}", r"2 \cdot", "2 +"),
        (r"\pi x^23", "^{23}", r"^{2} \cdot 3"),
        (r"{a + b} \pi", "(a + b)", "without braces"),
        (r"\pi {ab}^2", "(ab)^", "without braces"),
        (r"\theta(2 - x)", r"\mathcal{H}", r"\cdot"),
        (r"K_1 + K_1\left(1 + x\right)", r"\cdot", r"\operatorname{K}"),
        (r"Q^{-1}(x) \pi", "inverse", "reciprocal"),
        ("2^3^2.*x", "(a^b)^c", "a^(b^c)"),
        ("2*[a -b]", "[a, -b]", "[a - b]"),
        ("abs(1 + 2j)", "2*j", "sqrt(-1)"),
        (r"\pi x^{(n)}", "power", "label"),
        (r"\prod_{j=1}^n j \sum_{k=1}^n k", "before the product", "brackets"),
        (r"\prod_{j=1, j \ne 2}^n j e^{-x}", "before the product", "brackets"),
        (r"a - \\ - b", "-", "+"),
    ],
)
def test_two_readings_are_both_named(text, first, second):
    said = message(text).splitlines()[0]
    assert "two readings" in said and first in said and second in said


@pytest.mark.parametrize(
    ("marked", "cause"),
    [
        ("exp➤(-x", "never closed"),
        ("exp(-x)➤)", "closes nothing"),
        ("(x➤]", "expected ')'"),
        ("x + ➤* 2", "unexpected '*'"),
        ("x +➤", "ends too early"),
        ("1➤,5*x", "point in decimals"),
        ("1 ➤000", "side by side"),
        ("1.2➤.3", "side by side"),
        ("2*➤bessselk(0, x)", "did you mean 'besselk'"),
        ("➤M(2y)", "unknown function 'M'"),
        ("➤besselk(x)", "takes 2 or 3 arguments"),
        ("➤exp -x", "needs its argument"),
        ("➤meijerg([a], [b], x)", "two lists"),
        ("exp(-x) x ➤> 0", "in brackets"),
        ("x + 1/➤(1 - 1)", "undefined"),
        ("1/➤gamma(0)", "undefined"),
        ("➤Sum(x^k, k)", "two limits"),
        ("➤__import__('os')", "unexpected character"),
        (r"\frac{1}➤{x", "never closed"),
        (r"\frac{1}➤", "argument is missing"),
        (r"x ➤\alpah", r"did you mean '\alpha'"),
        (r"x ➤\text{ per cent}", "words"),
        (r"➤\int_0^1 x", "differential"),
        (r"\sum_{k=0}^n ➤a_k", "depends on k"),
        (r"\sum_{k=0}^n x^k + ➤k", "after its sum"),
        (r"➤\mathcal{M}_I(1 + y)", "unknown function"),
        (r"➤{}_2F_1(a; b; z)", "p = 2"),
        (r"➤G^{1,0}_{0,2}(z \mid -; a)", "q = 2, but that row has 1"),
        (r"➤G^{3,0}_{0,2}(z \mid -; a, b)", "m <= q"),
        (r"➤G^{2,0}_{0,2}(z \mid {- \atop a; b})", "semicolons"),
        (r"H^{1,0}_{0,1}(z \mid {- \atop ➤a})", "pair"),
        ("➤b.snr/w.snr", "may differ"),
        ("np.array(x, rounding=➤up)", "may change"),
        ("➤halved(x)", "unknown function"),
        ("➤np.min(x, 1)", "over an array"),
        (r"\pi ➤f'(1 + x)", "unknown function"),
        (r"L ➤\mathcal{L}(1 + x)", "unknown function"),
        (r"➤\overline{a_1 + b}", "only mark a name"),
        (r"➤\frac{dy}{dx}", "not given as a formula"),
        (r"s^2 + s \big|➤_{s=2}", "where this begins"),
        (r"➤\prod_{j \ne k}^3 j", "both limits"),
        (r"➤\input{secrets}", "unknown command"),
    ],
)
def test_a_fault_is_shown_at_its_place(marked, cause):
    said, shown, caret = message(marked.replace("➤", "")).splitlines()
    assert cause in said
    assert shown[len(caret) - 1 :] == marked.partition("➤")[2][:30] + "..." * shown.endswith("...")


@pytest.mark.parametrize(
    "text",
    [
        "9^9^9^9",
        "gamma(10^10^9)",
        "gamma(10^300)",
        "1e999999999",
        "(10^9)!",
        "(2*x)^(10^12)",
        "sqrt(2)^(10^12)",
        "(2^x)^(10^12/x)",
        "2^(x + 10^12)",
        "exp(10^12*log(2))",
        "exp(pi*(10^12*log(2) + log(3)))",
        "exp(exp(exp(exp(10))))",
        "floor(exp(10^12))",
        "binomial(10^12, 10^11)",
        "rf(x, 10^9)",
        "lowergamma(10^9, x)",
        "expint(-10^9, x)",
        "polygamma(10^9, 2)",
        "sqrt(7^4000 + 2)",
        "*".join(["10^3999"] * 2000),
        "diff(x, x, 10^9)",
        "+".join(f"a{n}" for n in range(3000)),
        f"max({','.join(f'x^{n}' for n in range(1000))})",
        r"9^{9^{9^9}}",
        "x+" * limits.FORMULA_LENGTH + "x",
        "(" * 5000 + "x" + ")" * 5000,
        "x^" * 5000 + "x",
        "x" + "! " * 5000,
        r"\sqrt" * 3000 + " x",
        r"\pi" + "{" * 5000 + "}" * 5000,
        r"\pi" + "! " * 5000,
        r"\sum_{k=0}^1" * 1000 + "x",
    ],
    ids=lambda text: text[:30],
)
def test_past_a_limit(text):
    said = message(text)
    assert any(word in said for word in ("limit", "nested", "at most", "from 0 to"))
    assert len(said) < 400


@pytest.mark.parametrize(
    "text",
    [
        "gamma(200)/gamma(5000.5)",
        "200^200*x^199*exp(-200*x)",
        "exp(-10^300*x) + exp(-10^300)",
        "lowergamma(5000, x) + uppergamma(400.5, x) + expint(-900, x)",
        "laguerre(900, x) + legendre(900, x) + rf(x, 900) + binomial(x, 900)",
        "digamma(1.0000001) + besselk(900.5, x)",
        "(" * 55 + "x" + "+1)^a*x" * 55,
        r"\frac{1}{1 + " * 55 + "x" + "}" * 55,
    ],
    ids=lambda text: text[:30],
)
def test_large_but_real_input_is_read_and_stays_short(text):
    assert sp.count_ops(read_formula(text)) < 200


def test_what_is_no_formula_or_no_condition():
    assert "empty" in message("  ")
    assert "must be text" in message(None)
    assert "condition is needed" in message("m + 1", read_condition)


def test_text_is_never_run(tmp_path):
    target = tmp_path / "ran"
    attempt = f"open({str(target)!r}, 'w')"
    for text in (attempt, f'exp("{attempt}")', f'hyper(["{attempt}"], [], x)', f'"{attempt}"'):
        assert message(text)
    assert not target.exists()


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("x/2y", Fault.TWO_READINGS),
        ("f(x) = sinc(x), x > 0", Fault.TWO_READINGS),
        (r"f(x) = \erf^{-1}(x)", Fault.TWO_READINGS),
        ("nosuch(x)", Fault.UNKNOWN_FUNCTION),
        (r"f(x) = \operatorname{nosuch}(x)", Fault.UNKNOWN_FUNCTION),
        ("h = randn(1, 9);\np = mean(h);", Fault.RANDOM),
        ("f(x) = x + ) % two readings, unknown function, random numbers", Fault.OTHER),
    ],
)
def test_a_refusal_has_its_kind_whatever_words_the_text_has(text, kind):
    with pytest.raises(InputError) as refusal:
        read_formula(text)
    assert refusal.value.kind is kind
