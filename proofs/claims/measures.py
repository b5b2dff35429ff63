"""An SNR or a threshold that a formula holds in another measure: in dB, as a rate, or as P/σ²."""

import re
from collections.abc import Collection

from sympy import Add, Dummy, Expr, Mul, Pow, S, Symbol, exp, expand_log, expand_mul, log

from fadeform.proofs.claims import usual_names as usual


def is_only_a_level(symbol: Symbol, formula: Expr) -> bool:
    """Whether `symbol` occurs in `formula` only as in 10^(symbol/10)."""
    powers = (p for p in formula.atoms(Pow) if p.base == 10 and p.exp.has(symbol))
    levels = [p for p in powers if not p.exp.diff(symbol).has(symbol)]
    return bool(levels) and not _has_elsewhere(formula, symbol, levels)


def _has_elsewhere(formula: Expr, symbol: Symbol, parts: Collection[Expr]) -> bool:
    return symbol in formula.xreplace({part: Dummy() for part in parts}).free_symbols


def as_a_ratio(symbol: Symbol, formula: Expr) -> Expr:
    """The ratio that `symbol` stands for, whether it is in dB or not."""
    in_db = usual.is_in_db(symbol.name) or is_only_a_level(symbol, formula)
    return 10 ** (symbol / 10) if in_db else symbol


def rate_thresholds(rate: Symbol, formula: Expr) -> list[Expr]:
    """Each threshold such as 2^(2R) - 1, 2^(R/B) - 1 or e^R - 1, if `rate` occurs in no other way.

    A rate by its very name needs no -1, which may have cancelled or been forgotten.
    """
    powers = {}
    for power in formula.atoms(Pow, exp):
        base, exponent = power.as_base_exp()
        slope = exponent.diff(rate)
        if base in (2, 4, S.Exp1) and slope != 0 and not slope.has(rate):
            powers[power] = base, slope
    rising = [powers[p] for p in powers if powers[p][1].is_positive and _is_less_one(p, formula)]
    found = {base ** (slope * rate) - 1 for base, slope in rising}
    if not usual.RATE.fullmatch(rate.name):
        found = set() if _has_elsewhere(formula, rate, powers) else found
    elif not found:
        plain = [(b, k) for b, k in powers.values() if b != S.Exp1 or k == 1]
        found = {t for b, k in plain for t in (b**rate - 1, b ** (abs(k) * rate) - 1)}
    return sorted(found, key=str)


def _is_less_one(power: Expr, formula: Expr) -> bool:
    """Whether some sum has c·power - c."""
    terms = (total.args for total in formula.atoms(Add))
    return any(-(t / power) in each for each in terms for t in each if not (t / power).has(power))


def over_the_noise(names: Collection[Symbol], formula: Expr, family: str) -> Expr | None:
    """The SNR as E_b/N_0, P/σ² or P/(N_0 B), or None. In a network, a noise alone has P = 1."""

    def named(*kinds: re.Pattern[str]) -> list[Symbol]:
        return [p for p in names if any(kind.fullmatch(p.name) for kind in kinds)]

    noises, signals = named(usual.NOISE), named(usual.POWER, usual.ENERGY)
    bands = [p for p in names if p.name in usual.BANDWIDTHS]
    if named(usual.NOISE_DENSITY) and named(usual.POWER) and len(bands) == 1:
        noises = [p for p in noises if p not in bands]
    else:
        bands = []
    if len(noises) != 1 or len(signals) > 1 or not (signals or family in usual.NETWORKS):
        return None
    if sum("dbm" in p.name.lower() for p in (*noises, *signals)) == 1:
        return None  # the other may be in watts or in milliwatts
    noise = as_a_ratio(noises[0], formula) ** (2 if named(usual.DEVIATION) else 1)
    return (as_a_ratio(signals[0], formula) if signals else 1) / (noise * (bands or [1])[0])


def without_logarithms(formula: Expr) -> Expr:
    """`formula` with 10^(a·log(y)/log(10)) as y^a and log2(16) as 4, which SymPy misses."""

    def is_undone(node: Expr) -> bool:
        return bool(node.is_Pow and node.base.is_Integer and node.exp.has(log(node.base)))

    def undone(power: Expr) -> Expr:
        factors = []
        for term in Add.make_args(expand_mul(power.exp * log(power.base))):
            logarithms = (t for t in term.atoms(log) if t.free_symbols)
            exponent, logarithm = term.as_independent(*logarithms)
            if isinstance(logarithm, log) and not exponent.has(log):
                factors.append(logarithm.args[0] ** exponent)
            else:
                factors.append(power.base ** (term / log(power.base)))
        return Mul(*factors)

    whole = {f: expand_log(f) for f in formula.atoms(log) if f.args[0].is_Integer}
    return formula.replace(is_undone, undone).xreplace(whole)
