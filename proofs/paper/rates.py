"""Sections II to IV: the rate. The engine's side is `rate_points`; the other is as printed."""

import math
from collections.abc import Sequence
from functools import cache, partial

from numpy.polynomial.hermite import hermgauss
from sympy import Rational, S, Symbol

from fadeform.derive.core.symbols import alpha, y
from fadeform.evaluate.checks.law_makers import model
from fadeform.evaluate.network.rate.average import average_rate
from fadeform.evaluate.network.rate.recipes import recipe_rates
from fadeform.evaluate.network.tiers import Network, Tier
from fadeform.proofs.claims.kinds import Case, Cases, Chain, Measure
from fadeform.proofs.paper import interference, printed
from fadeform.proofs.paper.entry import Builder, Entry, all_of, chain, density, snr, xi
from fadeform.proofs.paper.networks import (
    INEQUALITY_DIGITS,
    as_printed,
    engine_point,
    engine_rate,
    single_tier,
    tier_of,
)
from fadeform.proofs.search.sides import quotient

RAYLEIGH = {"alpha": "4", "lambda": "0.25"}
STEEP = {"alpha": "6.5", "lambda": "3", "m_0": "0.7", "m_I": "4"}
SHALLOW = {"alpha": "2.6", "lambda": "0.001", "m_0": "2.5", "m_I": "1.3"}
SINGLE = (RAYLEIGH, STEEP, SHALLOW)
NOISY = ({**RAYLEIGH, "SNR_dB": "10"}, {**STEEP, "SNR_dB": "-20"}, {**SHALLOW, "SNR_dB": "40"})
TWO_TIERS = {
    "alpha": "3.6",
    "lambda": "0.01 | 0.1",
    "P": "40 | 1",
    "B": "1 | 4",
    "m_0": "1 | 2.5",
    "m_I": "1.5 | 2",
    "SNR_dB": "30",
}
TWO_EXPONENTS = {**TWO_TIERS, "alpha": "3.8 | 3.3"}
TWO_REUSES = {**TWO_TIERS, "F": "3 | 2"}
DENSE = "1e40"
ENGINE = engine_rate()


def _varied(cases: Sequence[Case], **changes: str) -> list[Case]:
    return [{**case, **changes} for case in cases]


def _each_tier(case: Case) -> list[Case]:
    return [{**case, "tier": tier} for tier in "12"]


def _equal(claimed: Measure, true: Measure, cases: Sequence[Case]) -> Builder:
    return partial(Cases, claimed, "=", true, cases)


def _less(smaller: Measure, larger: Measure, cases: Sequence[Case]) -> Builder:
    rough = _varied(cases, digits=str(INEQUALITY_DIGITS))
    return partial(Cases, smaller, "<", larger, rough, INEQUALITY_DIGITS - 1)


def _scaled(key: str, factor: str) -> Measure:
    """The engine's rate with every tier's `key` multiplied."""

    def measure(case: Case) -> float:
        values = (Rational(value.strip()) * Rational(factor) for value in case[key].split("|"))
        return ENGINE({**case, key: "|".join(map(str, values))})

    return measure


EQ_20 = single_tier(printed.eq_20)
EQ_21 = single_tier(printed.eq_21)
EQ_8 = _equal(single_tier(printed.eq_8), ENGINE, NOISY)
DENSE_LIMIT = _equal(EQ_20, _scaled("lambda", DENSE), NOISY)
NOISE_FREE = _equal(EQ_20, ENGINE, SINGLE)
CEILING = _less(ENGINE, EQ_20, NOISY)
_HIGH = [*NOISY, {**RAYLEIGH, "SNR_dB": "30"}]
BOUNDS = partial(all_of, {"lower bound": _less(EQ_21, ENGINE, _HIGH), "upper bound": CEILING})
EQ_10 = partial(all_of, {"limit": DENSE_LIMIT, "bound": CEILING})
EQ_4 = _equal(
    as_printed(lambda t, tiers: printed.to_infinity(printed.eq_4_times_A(t, tiers), xi)),
    lambda case: engine_point(case).association[tier_of(case)],
    _each_tier(TWO_EXPONENTS),
)
EQ_24 = _equal(as_printed(printed.eq_24), ENGINE, _each_tier(TWO_EXPONENTS))
EQ_27 = _equal(as_printed(printed.eq_27), ENGINE, [{**TWO_TIERS, "tier": "2"}])
EQ_29 = _equal(as_printed(printed.eq_27), ENGINE, [{**TWO_REUSES, "tier": "1"}])


def _eq_30(argument: printed.Argument) -> Builder:
    formula = as_printed(partial(printed.eq_30, argument=argument))
    cases = [{**RAYLEIGH, "SNR_dB": "20"}, *_each_tier(TWO_REUSES)]
    return _equal(formula, _scaled("lambda", DENSE), cases)


def _eq_31(argument: printed.Argument) -> Builder:
    """(31) at 200 dB, where the term in 1/SNR shows in the 20th digit, and the next not by 30."""
    formula = as_printed(partial(printed.eq_31, argument=argument))
    cases = _varied([RAYLEIGH, *_each_tier(TWO_REUSES)], SNR_dB="200")
    return _equal(formula, ENGINE, cases)


EQ_30, EQ_30_CORRECTED = map(_eq_30, (printed.argument_as_printed, printed.argument_corrected))
EQ_31, EQ_31_CORRECTED = map(_eq_31, (printed.argument_as_printed, printed.argument_corrected))
_EQ_30_VALUE = as_printed(partial(printed.eq_30, argument=printed.argument_corrected))
_TIER_CEILING = _less(ENGINE, _EQ_30_VALUE, _each_tier(TWO_REUSES))


def _one_tier() -> Chain:
    """The integrands of (27) and (8), for Nakagami-m links."""
    m_0, m_I, P, B = (Symbol(name, positive=True) for name in ("m_0", "m_I", "P", "B"))
    tier = printed.PrintedTier(density, alpha, m_0, m_I, P, B, S.One, snr)
    integrands = (rate.function for rate in (printed.eq_8(tier), printed.eq_27(tier, [tier])))
    return chain(*(integrand.xreplace({y: Symbol("s")}) for integrand in integrands), points=4)


def _inverse_in_bands(case: Case) -> float:
    return quotient(ENGINE({**case, "F": "1"}), int(case["F"]))


def _straight_in_bands(case: Case) -> float:
    one, two = (ENGINE({**case, "F": bands}) for bands in "12")
    return one + (int(case["F"]) - 1) * (two - one)


def _next_band(case: Case) -> float:
    return ENGINE({**case, "F": str(int(case["F"]) + 1)})


_REUSED = [{**case, "F": bands} for case in (RAYLEIGH, SHALLOW) for bands in "238"]
_FEWER = [{**case, "F": bands} for case in (RAYLEIGH, *NOISY[:2]) for bands in "12"]


def _network(case: Case, rho: str = "0") -> Network:
    tier = Tier(case.get("lambda", "0.25"), case["alpha"], case["law"])
    return Network([tier], rho=rho)


def _exact_rate(case: Case) -> float:
    return float(average_rate(_network(case, rho=case.get("rho", "0")), float(case["SNR_dB"])))


def _recipe(recipe: str, cases: Sequence[Case]) -> Builder:
    """A recipe against the exact rate. Cases that differ in SNR alone make one curve."""

    def network_of(case: Case) -> frozenset[tuple[str, str]]:
        return frozenset(item for item in case.items() if item[0] != "SNR_dB")

    @cache
    def curves(key: frozenset[tuple[str, str]]) -> dict[str, tuple[float, float]]:
        levels = [case["SNR_dB"] for case in cases if network_of(case) == key]
        network, snr_db = _network(dict(key)), list(map(float, levels))
        both = recipe_rates(network, snr_db, [recipe]), average_rate(network, snr_db)
        return {level: (float(a), float(b)) for level, a, b in zip(levels, *both, strict=True)}

    def side(index: int) -> Measure:
        return lambda case: curves(network_of(case))[case["SNR_dB"]][index]

    return partial(Cases, side(0), "≈", side(1), cases, digits=12)


def _eq_22(nodes: int) -> Builder:
    """The rate for independent shadowing, averaged over the common part by Gauss-Hermite."""
    shape, sigma = 2.5, 6

    def claimed(case: Case) -> float:
        rho, total = float(case["rho"]), 0.0
        own = sigma * math.sqrt(1 - rho)
        for node, weight in zip(*hermgauss(nodes), strict=True):
            mu = -math.log(10) * sigma**2 / 20 + sigma * math.sqrt(rho) * math.sqrt(2) * node
            mean = 10 ** ((mu + math.log(10) * own**2 / 20) / 10)
            law = model("nakagami-lognormal", m=shape, sigma_db=own, omega=float(mean))
            network = Network([Tier("0.25", case["alpha"], law)])
            total += weight * float(average_rate(network, float(case["SNR_dB"])))
        return total / math.sqrt(math.pi)

    common = {
        "law": f"nakagami-lognormal(m={shape}, sigma_db={sigma})",
        "alpha": "4",
        "N": str(nodes),
    }
    cases = [{**common, "rho": "0.5", "SNR_dB": "10"}, {**common, "rho": "0.8", "SNR_dB": "0"}]
    return partial(Cases, claimed, "≈", _exact_rate, cases, digits=12)


def _at(law: str, *exponents: str, snr_db: Sequence[str] = ("10",)) -> list[Case]:
    return [{"law": law, "alpha": a, "SNR_dB": level} for a in exponents for level in snr_db]


EQ_12 = _recipe(
    "gauss-chebyshev=2000",
    [
        *_at("rayleigh", "4", snr_db=("0", "30", "60")),
        {"law": "rayleigh", "alpha": "4", "lambda": "1e-6", "SNR_dB": "111.5"},
    ],
)
_SWITCHED = _at("rayleigh", "4", "2.4", snr_db=[str(level) for level in range(-6, 25, 2)])
EQ_18, EQ_19 = _recipe("corollary-2=0.05", _SWITCHED), _recipe("remark-5=0.05", _SWITCHED)
_SHADOWED = [*_at("lognormal(sigma_db=6)", "4", "2.4"), *_at("lognormal(sigma_db=12)", "4", "2.4")]
_RICE = [case for K in (1, 10) for case in _at(f"rice-lognormal(K={K}, sigma_db=6)", "4")]
_CROWDED = [{**NOISY[0], "lambda": "1e9"}, {**NOISY[1], "lambda": "1e6"}]
_AS_31 = "the noise-free bound (30) and the high-SNR form (31)"

ENTRIES = (
    Entry(
        "thm-1",
        "the rate of one tier is (8) with (9)",
        {
            "(32)": interference.eq_32,
            "(33), corrected": interference.EQ_33_CORRECTED,
            "(36), corrected": interference.EQ_36_CORRECTED,
            "(9)": interference.eq_9,
            "integration by parts": interference.by_parts,
            "(8) against the engine": EQ_8,
        },
    ),
    Entry("thm-2", "the rate of each of several tiers is (24) with (25) and (26)", EQ_24),
    Entry("cor-2", "the rate with the switch (18), at ε = 0.05", EQ_18),
    Entry("cor-3", "without noise the rate is (20)", NOISE_FREE),
    Entry("cor-4", "the rate lies between the bounds (21)", BOUNDS),
    Entry(
        "cor-5",
        "frequency reuse replaces Z by F - 1 + Z, and λ by λ/F",
        {
            "(8)": _equal(single_tier(printed.eq_8), ENGINE, _varied(NOISY[:1], F="3")),
            "(10) and (20)": _equal(EQ_20, ENGINE, _varied(SINGLE, F="2")),
            "(21)": _equal(EQ_21, ENGINE, _varied(SINGLE[:2], F="2", SNR_dB="200")),
        },
    ),
    Entry("cor-6", "with one path-loss exponent the rate is (27) with (28)", EQ_27),
    Entry("cor-7", "the same with frequency reuse, by (29)", EQ_29),
    Entry("cor-8", "the dense limit is (30)", EQ_30),
    Entry(
        "cor-8-corrected",
        "the same, with (30) corrected",
        {"limit": EQ_30_CORRECTED, "bound": _TIER_CEILING},
    ),
    Entry("cor-9", _AS_31, {"(30)": EQ_30, "(31)": EQ_31}),
    Entry(
        "cor-9-corrected",
        "the same, with both corrected",
        {"(30)": _TIER_CEILING, "(31)": EQ_31_CORRECTED},
    ),
    Entry(
        "remark-1",
        "the rate rises with λ, to the limit (10)",
        {"rises": _less(ENGINE, _scaled("lambda", "2"), NOISY), "(10)": EQ_10},
    ),
    Entry("remark-2", "the Gauss-Chebyshev rule (12), with N = 2000", EQ_12),
    Entry("remark-3", "Rice as Nakagami-m, in the rate", _recipe("rice-as-nakagami", _RICE)),
    Entry("remark-5", "the rate without the asymptote (19), at ε = 0.05", EQ_19),
    Entry(
        "remark-7",
        "without noise the rate depends on neither λ nor P, and equals the dense limit",
        {
            "λ and P": _equal(EQ_20, engine_rate(**{"lambda": "7", "P": "40"}), SINGLE),
            "dense limit": DENSE_LIMIT,
        },
    ),
    Entry(
        "remark-8",
        "the gap to the limit falls as 1/SNR, and as λ^(-α/2)",
        {
            "in SNR": _equal(EQ_21, ENGINE, _varied(SINGLE[:2], SNR_dB="200")),
            "in λ": _equal(EQ_21, ENGINE, _CROWDED),
        },
    ),
    Entry(
        "remark-9",
        "without noise the rate falls linearly with the number of bands, read as R(1)/F",
        _equal(_inverse_in_bands, ENGINE, _REUSED),
    ),
    Entry(
        "remark-9-straight",
        "the same, read as a straight line in F",
        _equal(_straight_in_bands, ENGINE, _REUSED[1:]),
    ),
    Entry(
        "remark-9-corrected",
        "it is greatest for one band, and falls more slowly than 1/F",
        {
            "falls": _less(_next_band, ENGINE, _FEWER),
            "more slowly than 1/F": _less(_inverse_in_bands, ENGINE, _REUSED),
        },
    ),
    Entry("remark-10", "with one tier, (27) is (8)", _one_tier),
    Entry("eq-4", "the density of the serving distance has mass 1", EQ_4),
    Entry("eq-8", "the double integral, against the engine", EQ_8),
    Entry("eq-10", "the dense limit, which bounds the rate", EQ_10),
    Entry("eq-12", "see remark-2", EQ_12),
    Entry("eq-18", "see cor-2", EQ_18),
    Entry("eq-19", "see remark-5", EQ_19),
    Entry("eq-20", "see cor-3", NOISE_FREE),
    Entry("eq-21", "see cor-4", BOUNDS),
    Entry("eq-22", "correlated shadowing, with the paper's 5 nodes", _eq_22(5)),
    Entry("eq-22-integral", "the same with 24 nodes, in doubles, for the integral", _eq_22(24)),
    *(Entry(f"eq-{n}", "see thm-2", EQ_24) for n in (24, 25, 26)),
    *(Entry(f"eq-{n}", "see cor-6", EQ_27) for n in (27, 28)),
    Entry("eq-29", "see cor-7", EQ_29),
    Entry("eq-30", "the dense limit of several tiers", EQ_30),
    Entry("eq-30-corrected", "the same, with M and T at (B_t/B_q) z", EQ_30_CORRECTED),
    Entry("eq-31", "the rate of several tiers, to first order in 1/SNR", EQ_31),
    Entry("eq-31-corrected", "the same, with M and T at (B_t/B_q) z", EQ_31_CORRECTED),
    Entry(
        "eq-39",
        "the bounds of Appendix B",
        {"lower": _less(single_tier(printed.eq_39), ENGINE, _HIGH), "upper": CEILING},
    ),
    Entry(
        "gauss-hermite",
        "the rate with 5 Gauss-Hermite nodes",
        _recipe("gauss-hermite=5", _SHADOWED),
    ),
)
