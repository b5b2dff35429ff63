import pytest
import sympy as sp

from fadeform.derive.text import read_formula
from tests.helpers import fadeform

READINGS = {
    r"a {g}_{k} + b": "a*g_k + b",
    r"$\frac12 m x^2 e^{-mx}$.": "m*x^2*exp(-m*x)/2",
    r"e^{-mx}": "exp(-m*x)",
    r"x\left(1+x\right)^{-2}": "x/(1+x)^2",
    r"\sqrt 2 \sqrt[3]{x} \cdot 10^{-3} \times 1e-2": "sqrt(2)*x^(1/3)/100000",
    r"{x \over 1 + x} {n \choose k}": "x/(1+x)*binomial(n, k)",
    r"\frac{\bar\gamma_1}{\hat{m} m' N_{\rm{GHQ}}} ": "gamma_bar_1/(m_hat*m_prime*N_GHQ)",
    r"{\rm SNR} y": "SNR*y",
    r"\Gamma(m)\gamma(a,x)\Gamma\left(a, x\right)": "gamma(m)*lowergamma(a,x)*uppergamma(a,x)",
    r"\gamma (1 + x) + \Gamma^2(m)": "gamma*(1+x) + Gamma(m)^2",
    r"\gamma^{m-1}/\Gamma(m + 1)": "gamma^(m-1)/Gamma(m+1)",
    r"I_0(x) K_\nu(2x) {J_{m-1}}\left( x \right)": "i0(x)*besselk(nu,2*x)*besselj(m-1,x)",
    r"P_t (1 + x) K (1 + K)": "P_t*(1+x)*K*(1+K)",
    r"\ln x \cos 2\theta + \log_{10} x + \log_2 e": "ln(x)*cos(2*theta) + log10(x) + 1/ln(2)",
    r"\ln 10/10 + \sin^2 x + \tan^{-1}(x)": "ln(10)/10 + sin(x)^2 + atan(x)",
    r"\exp\left\{ { - x} \right\} \exp\Bigl[-y\Bigr] \exp{-z}": "exp(-x)*exp(-y)*exp(-z)",
    r"{\rm{erfc}}(x) \operatorname{erf}(x) \mathrm{Ei}(-x)": "erfc(x)*erf(x)*Ei(-x)",
    r"\alpha exp(-x)": "alpha*exp(-x)",
    r"{\mathop{\rm erf}\nolimits} \left( x \right)": "erf(x)",
    r"$Q(x) + Q_m(a, b) + E_1(x)$": "qfunc(x) + MarcumQ[m,a,b] + E1(x)",
    r"$B(a,b) + B_x(a,b) + I_x(a,b)$": "beta(a,b) + Beta[x,a,b] + BetaRegularized[x,a,b]",
    r"W_{k,\mu}(x) + D_{-a}(x)": "WhittakerW[k,mu,x] + pcfd(-a,x)",
    r"L_n^{(a)}(x)": "LaguerreL[n,a,x]",
    r"(a)_n \binom{n}{k} (n-k)! \psi^{(1)}(x)": "rf(a,n)*binomial(n,k)*(n-k)!*polygamma(1,x)",
    r"|x - 1| \left|x - 2\right|^2 \lfloor x \rfloor": "abs(x-1)*(x-2)^2*floor(x)",
    r"\min\{x, 1\} \mathcal{H}(2 - x)": "Min(x,1)*Heaviside(2-x)",
    r"\mathbb{1}_{\{x < 2\}}": "(x < 2)",
    r"{}_2F_1(a,b;c;z)": "hyp2f1(a,b,c,z)",
    r"x\,_2F_1(a,b,c,z)": "x*hyp2f1(a,b,c,z)",
    r"\frac{1}{2}{_1F_1}\left(a;b;z\right)": "hyp1f1(a,b,z)/2",
    r"{}_2{F_1}\left( {a,b;c; - z} \right)": "hyp2f1(a,b,c,-z)",
    r"{}_0F_1(;b;z) + {}_2F_0(a,b;-;z)": "hyp0f1(b,z) + hyp2f0(a,b,z)",
    r"{}_1\tilde{F}_1(a;b;z)": "hyp1f1(a,b,z)/gamma(b)",
    r"{}_2F_1\left({a, b \atop c}; z\right)": "hyp2f1(a,b,c,z)",
    r"U(a,b,z) \Psi_1(a,b;c,d;x,y)": "tricomi_u(a,b,z)*humbert_psi1(a,b,c,d,x,y)",
    r"G_{1,2}^{2,1} \left( {z\left| {\begin{array}{*{20}c} {a} \\ {b, c} \\ \end{array}} "
    r"\right.} \right)": "meijerg([[a],[]],[[b,c],[]],z)",
    r"G^{2,0}_{0,2}\left[z \Big| {- \atop a, b}\right]": "meijerg([[],[]],[[a,b],[]],z)",
    r"G^{1,0}_{0,1}(z \mid {\text{---} \atop a})": "meijerg([[],[]],[[a],[]],z)",
    r"G^{11}_{12}\left(\left. z \right|^{a}_{b, c}\right)": "meijerg([[a],[]],[[b],[c]],z)",
    r"G^{1,1}_{1,2}(z | a; b, c)": "meijerg([[a],[]],[[b],[c]],z)",
    r"G^{2,0}_{0,2}(z \mid \substack{- \\ \Delta(2, a)})": "meijerg([[],[]],[[a/2,(a+1)/2],[]],z)",
    r"H^{1,1}_{1,2}\left[z \middle| \genfrac{}{}{0pt}{}{(a, 2)}{(b, 1), (c, 1/2)}\right]": (
        "foxh([[(a,2)],[]],[[(b,1)],[(c,1/2)]],z)"
    ),
    r"2\sum_{k=0}^\infty \frac{x^k}{k!} \times a + b": "2*Sum(a*x^k/k!, (k,0,oo)) + b",
    r"\sum\limits_{k = 0}^{n} \prod_{j=1}^k {j + x}": "Sum(Product(j+x,(j,1,k)),(k,0,n))",
    r"\int_0^1 t + x \, dt \, y": "y*Integral(t+x,(t,0,1))",
    r"\int_0^1 d t^2 \, dt": "Integral(d*t^2,(t,0,1))",
    r"\int_0^\infty dt \, e^{-t} + 1": "Integral(exp(-t),(t,0,oo)) + 1",
    r"\int\nolimits_1^{ + \infty } {e^{-z} \frac{{dz}}{z}}": "Integral(exp(-z)/z,(z,1,oo))",
    r"\int_0^1 \int_0^u t u \,{\rm d}t \,\mathrm{d}u": "Integral(t*u,(t,0,u),(u,0,1))",
    r"\frac{d^2}{dy^2} y^a": "Derivative(y^a,(y,2))",
    r"\begin{cases} x, & \text{for } 0 \le x < 1 \\ 0, & \text{otherwise}. \end{cases}": (
        "Piecewise((x, x < 1), (0, True))"
    ),
    r"f_X(x) = \left\{\begin{array}{ll} 1 & x < 1 \\ 0 & x \ge 1 \end{array}\right.": (
        "Piecewise((1, x < 1), (0, x >= 1))"
    ),
    r"\begin{aligned} & a \left( b \right. \times \\ & \times \left. c + 1 \right) \end{aligned}": (
        "a*(b*c + 1)"
    ),
    r"\mathrm{E}_i(-x) + {\rm E_1}(x) + \mathbf{I_0}(1+x)": "Ei(-x) + E1(x) + i0(1+x)",
    r"\mathcal{Q}(x) + \mathbb{Q}(y) + \mathcal{Q}_m(a,b)": "Q(x) + Q(y) + MarcumQ[m,a,b]",
    r"\int_0^1 \smash[b]{t} \textcolor[rgb]{1,0,0}{2} \mathrm{dt}": "Integral(2*t,(t,0,1))",
    r"{\left[ {x - 1} \right]^ + } + \{y - 1\}^{+}": "Max(x - 1, 0) + Max(y - 1, 0)",
    r"\pi (x - 1)^n_+": "pi*(x - 1)^n*(x > 1)",
    "\\frac{1}{2} %\n% a remark\n x": "x/2",
}


@pytest.mark.parametrize("latex", READINGS)
def test_reading(latex):
    assert read_formula(latex) == read_formula(READINGS[latex])


NAKAGAMI = r"""
\begin{split} \mathcal{T}_I \left( y \right) & = m\left( {\frac{m}{\Omega }} \right)^m
\left( {1 - \frac{2}{\alpha }} \right)^{ - 1} y\left( {y + \frac{m}{\Omega }} \right)^{ - \left(
{m + 1} \right)} \\ &\times {}_2F_1 \left( {m + 1,1,2 - \frac{2}{\alpha },y\left( {y +
\frac{m}{\Omega }} \right)^{ - 1} } \right) \end{split}
"""
LOGNORMAL = r"""
\frac{1}{{\sqrt \pi  }}\sum\limits_{n = 1}^{N_{{\rm{GHQ}}} } {\tilde w_n 10^{{{ - \left( {\sqrt 2
\sigma \tilde s_n  + \mu } \right)} \mathord{\left/ {\vphantom {{\left( {\sqrt 2 \sigma \tilde s_n
+ \mu } \right)} {10}}} \right. \kern-\nulldelimiterspace} {10}}}    } \\ &\times \tilde s_n
"""


def test_the_papers_nakagami_equation_as_typeset():
    m, y, alpha, omega = sp.symbols("m y alpha omega", positive=True)
    rate = m / omega
    series = sp.hyper([m + 1, 1], [2 - 2 / alpha], y / (y + rate))
    expected = m * rate**m / (1 - 2 / alpha) * y * (y + rate) ** (-m - 1) * series
    assert read_formula(NAKAGAMI, symbols={"m": m, "omega": omega}) == expected


def test_a_summand_runs_on_past_its_braces_and_its_line():
    node = "hermite_node(n, N_GHQ)"
    summand = f"hermite_weight(n, N_GHQ) * 10^(-(sqrt(2)*sigma*{node} + mu)/10) * {node}"
    assert read_formula(LOGNORMAL) == read_formula(f"Sum({summand}, (n, 1, N_GHQ))/sqrt(pi)")


SLOPE = r"\frac{d^2}{ds^2} (1+s)^{-3}"
RATES = ["--set", "lambda_1=1", "--set", "lambda_2=2", "--set", "lambda_3=5", "--set", "N=3"]
OTHERS = r"\prod_{j\ne k} \frac{\lambda_j}{\lambda_j-\lambda_k}"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *((SLOPE + bar + "_{s=0}", 12) for bar in ("|", r"\Big\vert", r"\biggr\rvert", "{|}")),
        (rf"\left. {SLOPE} \right|_{{s=0}} + \left[ {SLOPE} \right]_{{s=0}}", 24),
        (r"\frac{d}{ds} [s^3]_{s=2} - \sqrt{s^2}\big|_{s=-2} + s^2|_{s=2}^{3}", 15),
        (r"\sum_{k=1}^2 \frac{d^k}{ds^k} s^3 \big|_{s=k}", 15),
        (r"\sum_{k=0}^3 \frac{k 2^k}{\sum_{k=0}^3 2^k}", 34 / 15),
        (r"\int_0^1 \frac{t}{\int_0^2 t \, dt} dt", 1 / 4),
        (r"\sum_{k=1}^3 k^3 \prod_{\substack{j=1 \\ j \ne k}}^3 \frac{1}{k-j}", 6),
        (r"\sum_{k=0}^5 \prod_{j=2 \atop j \ne k}^3 j", 29),
        (r"\sum_{k=1}^3 A_k, \quad A_k = k^3 \prod_{j \ne k} \frac{1}{k-j}", 6),
        ("Sum(k*Sum(Piecewise((j, j < k), (0, True)), (j, 1, 3)), (k, 1, 3))", 11),
    ],
)
def test_bound_variables(text, value):
    assert float(fadeform("calc", text).out) == pytest.approx(value, rel=1e-13)


def test_a_density_with_a_product_over_the_other_rates():
    pdf = rf"\sum_{{k=1}}^N \lambda_k e^{{-\lambda_k x}} {OTHERS}"
    found = fadeform("eval", "--pdf", pdf, *RATES, "--quantity", "M", "--at", 1)
    assert float(found.out.split()[-1]) == pytest.approx(1 / 2 * 2 / 3 * 5 / 6, rel=1e-13)
