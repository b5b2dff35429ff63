"""Calls everything public at one global precision, and prints JSON of what happened.

Its arguments are the bits and a claim file. It is a script, so that every cache is cold
and the state before the import is known.
"""

import gc
import json
import logging
import random
import signal
import sys
import warnings
from dataclasses import is_dataclass

import flint
import matplotlib
import matplotlib.figure
import mpmath
import numpy as np
import scipy.stats  # noqa: F401 (it adds warning filters of its own)
import sympy as sp
from sympy.printing.pycode import MpmathPrinter

# Each key is a public name, and may use the results above it. A suffix tells two calls apart.
CALLS = {
    "model": "ff.model('rice(K=3)')",
    "Model": "ff.model(ff.Model(name='own', pdf='a*exp(-a*x)'), a=1.3)",
    "from_pdf": "ff.from_pdf('x^0.3*exp(-x)', normalize=True, unit_mean=True)",
    "from_cdf": "ff.from_cdf('1 - 1/(1 + x)^3.3')",
    "from_mgf": "ff.from_mgf('(1 + y/1.7)^-1.7')",
    "mixture": "ff.mixture((0.3, 'rayleigh'), (0.7, model))",
    "maximum": "ff.maximum('rayleigh', 'nakagami(m=1.3)')",
    "minimum": "ff.minimum('rayleigh', 'weibull(k=1.3)')",
    "load_model": "ff.load_model('examples/burr.toml')",
    "load_network": "ff.load_network('examples/two-tiers.toml')",
    "Law": "model * from_mgf, model + from_pdf, model / from_pdf, model._repr_latex_()",
    "Law.with_values": "ff.model('rice').with_values(K='4.7 dB')",
    "Law.mrc": "model.mrc(2)",
    "Law.sc": "model.sc(2)",
    "Law.egc": "ff.model('rayleigh').egc(3)",
    "Law.scaled": "model.scaled(mpmath.mpf(3))",
    "Law.power": "model.power(0.7)",
    "Law.unit_mean": "from_cdf.unit_mean()",
    "Law.gauss_hermite": "ff.model('suzuki(sigma_db=6)').gauss_hermite(3)",
    "Law.frozen": "model.frozen()",
    "Law.parameter": "model.parameter('K')",
    "Law.require_values": "model.require_values()",
    "Law.substituted": "model.substituted({model.parameter('K'): y})",
    "Law.tied": "ff.model('nakagami * nakagami').tied('m')",
    "Law.distribution": """[(d := model.distribution()).pdf([0, 0.3]), d.cdf(0.3), d.sf(9),
        d.ppf(0.1), d.isf(0.1), d.logpdf(900), d.logcdf(1e-305), d.logsf(900), d.stats('mvsk'),
        d.moment(5), d.entropy(), d.expect(np.log1p), d.rvs(2, random_state=0), d.support()]""",
    "Model.law": "ff.Model(name='own', mgf='1/(1 + 0.3*y)').law(ff.model)",
    "evaluator": "[ff.evaluator(model, 'Z', alpha=3.7, method=m)(0.7, 20) for m in METHODS]",
    "evaluator arrays": """[ff.evaluator(law, 'cdf')([0.3, 2]) for law in
        (mixture, maximum, minimum, from_mgf, from_pdf, Law_egc, Law_power, Law_unit_mean)]""",
    "evaluator laws": """[ff.evaluator(law, 'capacity', db=True)(7) for law in
        (Law_with_values, Law_mrc, Law_gauss_hermite, from_cdf)]""",
    "evaluator expect": "ff.evaluator(Model, expect='sqrt(x + y)')('3 dB')",
    "closed_forms": "ff.closed_forms('nakagami(m=1.3)', ['Z', 'ber-bpsk'], asymptotes=True)",
    "CallableForm.lambdify": """closed_forms['Z'].lambdify(digits=20)(0.7, 3.7),
        ff.closed_forms('lognormal(sigma_db=3)', 'M')['M'].lambdify(digits=12)(0.7)""",
    "foxh": "ff.foxh([[], []], [[(0, 0.7)], []], 1.3).evalf(20)",
    "mpmath_evaluator": "mpmath_evaluator(closed_forms.Z.subs(alpha, 4), [y])(0.7, digits=20)",
    "source_code": "[source_code(name, {'Z': closed_forms.Z}, [y, alpha]) for name in LANGUAGES]",
    "Tier": "ff.Tier(0.25, 3.7, model, bias='3 dB')",
    "Network": "ff.Network([Tier])",
    "average_rate": """ff.average_rate(load_network, [0, 10]), ff.average_rate(Network, 10),
        ff.average_rate(Network, 10, digits=16)""",
    "rate_points": "ff.rate_points(load_network, 10)",
    "recipe_rates": "ff.recipe_rates(rayleigh, 10, ['gauss-chebyshev'])",
    "snr_within": "ff.snr_within(rayleigh, 0.1, digits=6)",
    "rate_formula": "ff.rate_formula(rayleigh)",
    "coverage": """ff.coverage(Network, 10, 10), ff.coverage(load_network, 3, 10, by_tier=True),
        ff.coverage(rayleigh, 3, 10, digits=16, outage=True)""",
    "percentiles": "ff.percentiles(Network, 0.05, 10), ff.percentiles(rayleigh, 0.5, 10, digits=6)",
    "coverage_formula": "ff.coverage_formula(rayleigh)",
    "simulate": """ff.simulate(ff.Network([ff.Tier(1, 3.7, from_cdf)]), 10, trials=200),
        ff.simulate(Network, 10, threshold_db=3, trials=200),
        from_mgf.distribution().rvs(2, random_state=0)""",
    "sweep": "ff.sweep(Network, {'K': [1, '3 dB']}, snr_db=10, bits=True, digits=6)",
    "Rows.plot": "sweep.plot(axes())",
    "plot": "ff.plot(model, 'outage', [0, 9], threshold_db=3, ax=axes(), trials=200)",
    "figure": "ff.figure(1, trials=0, ax=axes(1, 2))",
    "verify": "ff.verify('nakagami(m=1.3)', 'M', '(1 + 1.001*y/1.3)^-1.3')",
    "verify factor": "ff.verify('rayleigh', 'M', '1.001/(1 + y)')",
    "verify approximate": "ff.verify('rayleigh', 'M', '1/(1.003 + y)', approximate=True)",
    "verify_file": "ff.verify_file(claims)",
    "Verdict.details": "verify.details()",
    "Verdict.as_json": "verify.as_json()",
    "InputError": "ff.model('nakagami(m=0.2345)')",
    "AccuracyError": "ff.model('rayleigh').distribution().expect(np.exp)",
    "FadeformError": "ff.evaluator('rayleigh', expect='1/x')(1)",
}


def exactly(value):
    """`value` as JSON, with every bit of every number."""
    if isinstance(value, mpmath.mpf):
        return str(value._mpf_)
    if isinstance(value, np.ndarray):
        return exactly(value.tolist())
    if isinstance(value, list | tuple):
        return list(map(exactly, value))
    if isinstance(value, dict):
        return exactly(list(value.items()))
    if isinstance(value, matplotlib.axes.Axes):
        return [exactly(line.get_xydata()) for line in value.lines]
    if hasattr(value, "steps"):
        return [repr(value), value._repr_latex_(), [step.text for step in value.steps]]
    if is_dataclass(value) and not hasattr(value, "_repr_latex_"):
        return exactly(vars(value))
    return repr(value)


def outcome(function, *arguments):
    try:
        return function(*arguments)
    except Exception as error:
        return error


def other_peoples_sympy():
    x, t, k = sp.Symbol("x"), sp.Symbol("t", real=True), sp.Symbol("k", integer=True)
    sp.core.cache.clear_cache()
    formulas = [
        sp.Integral(sp.cos(t * x) / (1 + t**2), (t, -sp.oo, sp.oo)),
        sp.Integral(sp.exp(-(t**2) / 2) / (1 + x * sp.exp(t)), (t, -sp.oo, sp.oo)),
        sp.Sum(x / sp.factorial(k), (k, 0, sp.oo)),
        sp.meijerg([], [], [0], [], x),
        sp.appellf1(1, 2, 3, 4, x / 9, x / 7),
        sp.erfcinv(x / 3) * sp.erfcinv(0.3),
    ]
    found = []
    for formula in formulas:
        modules = ["mpmath", {"erfcinv": abs}]
        function = sp.lambdify(x, formula, modules)
        found += [function.__doc__, outcome(function, 1), outcome(sp.pycode, formula)]
        found.append(outcome(MpmathPrinter().doprint, formula))
    return exactly([*found, formulas[3].subs(x, 1).evalf(20), sp.marcumq(1.0, 2.0, 3.0)])


def global_state():
    return exactly(
        [
            (mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap, np.geterr(), np.get_printoptions()),
            (sys.getrecursionlimit(), sys.get_int_max_str_digits(), sys.gettrace()),
            (gc.get_threshold(), gc.isenabled(), signal.getsignal(signal.SIGINT)),
            (hash(random.getstate()), np.random.get_state()[1:3], warnings.filters),
            (logging.root.level, logging.root.handlers, dict.copy(matplotlib.rcParams)),
            vars(sp.core.parameters.global_parameters),
        ]
    )


def main(bits, claims):
    report = {"sympy before": other_peoples_sympy(), "results": {}, "changed the state": []}
    mpmath.mp.prec = flint.ctx.prec = bits
    state = global_state()
    import fadeform as ff
    from fadeform.derive import export
    from fadeform.evaluate.quantities.evaluator import METHODS

    names = globals() | vars(export) | {"ff": ff, "METHODS": METHODS, "claims": claims}
    names["y"], names["alpha"] = sp.symbols("y alpha", positive=True)
    names["rayleigh"] = ff.Network([ff.Tier(0.25, 4, "rayleigh")])
    names["axes"] = lambda *shape: matplotlib.figure.Figure().subplots(*shape)
    for name, code in CALLS.items():
        result = outcome(eval, f"({code})", names)
        if isinstance(result, Exception) and not name.endswith("Error"):
            raise result
        names[name.replace(".", "_")], report["results"][name] = result, exactly(result)
        if state != (state := global_state()):
            report["changed the state"].append(name)
    mpmath.mp.prec = 53
    print(json.dumps(report | {"sympy after": other_peoples_sympy()}))


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
