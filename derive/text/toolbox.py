"""The distributions of MATLAB's Statistics Toolbox and of scipy.stats, in their own parameters."""

from collections.abc import Callable
from inspect import Parameter, Signature, signature

from sympy import Expr, S

from fadeform.derive.core.errors import Misread
from fadeform.derive.functions import distributions as laws
from fadeform.derive.functions.distributions import Distribution, gamma
from fadeform.derive.functions.guards import Value, scalar

_0, _1, _2 = S.Zero, S.One, S(2)
# By the stem of its functions, as in gampdf, and then by the name that `pdf` takes.
MATLAB: dict[str, Callable[..., Distribution]] = {
    "norm normal": lambda mu=_0, sigma=_1: laws.normal().scaled(sigma, mu),
    "logn lognormal": lambda mu=_0, sigma=_1: laws.lognormal(mu, sigma),
    "exp exponential": lambda mu=_1: gamma(_1).scaled(mu),
    "gam gamma": lambda a, b=_1: gamma(a).scaled(b),
    "chi2 chisquare": lambda nu: laws.chi_square(nu),
    "rayl rayleigh": lambda b=_1: gamma(_1, _2, S.Half).scaled(b),
    "wbl weibull": lambda a=_1, b=_1: laws.weibull(b).scaled(a),
    "ncx2 noncentralchisquare": lambda nu, delta: laws.chi_square(nu, delta),
    "beta beta": lambda a, b: laws.beta(a, b),
    "f f": lambda m, n: laws.beta_prime(m / 2, n / 2, m / n),
    "unif uniform": lambda a=_0, b=_1: laws.uniform().scaled(b - a, a),
    "poiss poisson": laws.poisson,
    "bino binomial": laws.binomial,
    " rician": lambda s, sigma: laws.rice(s / sigma).scaled(sigma),
    " nakagami": lambda mu, omega: gamma(mu, _2, mu).scaled(omega**S.Half),
    " inversegaussian": lambda mu, shape: laws.inverse_gaussian(mu / shape).scaled(shape),
}
SCIPY: dict[str, Callable[..., Distribution]] = {
    "norm": laws.normal,
    "lognorm": lambda s: laws.lognormal(_0, s),
    "expon": lambda: gamma(_1),
    **dict.fromkeys(("gamma", "erlang"), lambda a: gamma(a)),
    "chi": lambda df: gamma(df / 2, _2, S.Half),
    "chi2": lambda df: laws.chi_square(df),
    "rayleigh": lambda: gamma(_1, _2, S.Half),
    "nakagami": lambda nu: gamma(nu, _2, nu),
    "weibull_min": laws.weibull,
    "gengamma": laws.stacy,
    "invgamma": lambda a: gamma(a, -_1),
    "uniform": laws.uniform,
    "ncx2": lambda df, nc: laws.chi_square(df, nc),
    "rice": laws.rice,
    "invgauss": lambda mu: laws.inverse_gaussian(mu),
    "beta": laws.beta,
    "betaprime": lambda a, b: laws.beta_prime(a, b),
    "f": lambda dfn, dfd: laws.beta_prime(dfn / 2, dfd / 2, dfn / dfd),
    "poisson": lambda mu: laws.poisson(mu),
    "binom": laws.binomial,
}
_WITHOUT_QUANTILES = "ncx2 rice invgauss beta betaprime f poisson poiss binom bino".split()
_KINDS = {"pdf": "pdf", "cdf": "cdf", "inv": "ppf"}
# gampdf and the like: (the distribution, what is asked of it)
TOOLBOX = {
    stem + ending: (law, kind)
    for names, law in MATLAB.items()
    for ending, kind in _KINDS.items()
    if (stem := names.partition(" ")[0]) and not (kind == "ppf" and stem in _WITHOUT_QUANTILES)
}


def in_matlab(law: Callable[..., Distribution], kind: str, z: Value, *options: Value) -> Expr:
    if kind == "cdf" and options and options[-1] == "upper":
        kind, options = "sf", options[:-1]
    try:
        signature(law).bind(*options)
    except TypeError:
        raise Misread(f"this distribution takes ({', '.join(signature(law).parameters)})") from None
    return law(*map(scalar, options)).at(kind, scalar(z))


def by_name(kind: str, text: Value, z: Value, *options: Value) -> Expr:
    """The value of MATLAB's pdf('Rician', x, s, sigma), or of its cdf or icdf."""
    wanted = "".join(filter(str.isalnum, text.lower())) if isinstance(text, str) else None
    for names, law in MATLAB.items():
        if wanted in names.split():
            if len(options) - (options[-1:] == ("upper",)) != len(signature(law).parameters):
                raise Misread(f"{text[:40]} takes ({', '.join(signature(law).parameters)})")
            return in_matlab(law, kind, z, *options)
    raise Misread(f"unknown distribution {str(text)[:40]!r}")


def _method(law: Callable[..., Distribution], kind: str, is_discrete: bool) -> Callable[..., Expr]:
    shapes = [*signature(law).parameters]

    def method(z: Expr, *rest: Expr) -> Expr:
        loc, scale = (*rest[len(shapes) :], _1)[:2]
        return law(*rest[: len(shapes)]).scaled(scale, loc).at(kind, z)

    required = ["k" if is_discrete else "q" if kind in ("ppf", "isf") else "x", *shapes]
    defaults = dict.fromkeys(required, Parameter.empty) | {"loc": _0}
    defaults |= {} if is_discrete else {"scale": _1}
    method.__signature__ = Signature(  # type: ignore[attr-defined]
        [Parameter(n, Parameter.POSITIONAL_OR_KEYWORD, default=d) for n, d in defaults.items()]
    )
    return method


def scipy_methods() -> dict[str, Callable[..., Expr]]:
    """The methods of scipy.stats by name, such as gamma.pdf, each with SciPy's signature."""
    methods: dict[str, Callable[..., Expr]] = {}
    for name, law in SCIPY.items():
        is_discrete = name in ("poisson", "binom")
        kinds = ["pmf" if is_discrete else "pdf", "cdf", "sf"]
        kinds += [f"log{kind}" for kind in kinds]
        kinds += [] if name in _WITHOUT_QUANTILES else ["ppf", "isf"]
        methods |= {f"{name}.{kind}": _method(law, kind, is_discrete) for kind in kinds}
    return methods
