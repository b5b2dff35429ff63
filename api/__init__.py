"""From a fading density to closed forms to the rate and coverage of a Poisson cellular network.

The names below are the public interface. Each is imported on first use, to keep start-up short.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fadeform.derive.core import hooks

if TYPE_CHECKING:
    from fadeform.derive.core.errors import AccuracyError, FadeformError, InputError
    from fadeform.derive.functions import foxh
    from fadeform.derive.laws.law import Law
    from fadeform.derive.laws.model import Model
    from fadeform.evaluate.checks.law_makers import (
        from_cdf,
        from_mgf,
        from_pdf,
        maximum,
        minimum,
        mixture,
        model,
    )
    from fadeform.evaluate.network.coverage.percentiles import percentiles
    from fadeform.evaluate.network.coverage.probability import coverage
    from fadeform.evaluate.network.formulas.coverage_formula import coverage_formula
    from fadeform.evaluate.network.formulas.theorems import rate_formula
    from fadeform.evaluate.network.rate.average import average_rate, rate_points
    from fadeform.evaluate.network.rate.recipes import recipe_rates
    from fadeform.evaluate.network.rate.threshold import snr_within
    from fadeform.evaluate.network.tiers import Network, Tier
    from fadeform.evaluate.quantities.closed_forms import closed_forms
    from fadeform.evaluate.quantities.evaluator import evaluator
    from fadeform.evaluate.simulation import simulate
    from fadeform.files.model_file import load_model
    from fadeform.files.network_file import load_network
    from fadeform.notebook.claims import verify_file
    from fadeform.notebook.pictures import figure, plot
    from fadeform.notebook.tables import sweep
    from fadeform.proofs.check import verify

_NAMES_IN = {
    "derive.core.errors": "AccuracyError FadeformError InputError",
    "derive.functions": "foxh",
    "derive.laws.law": "Law",
    "derive.laws.model": "Model",
    "evaluate.checks.law_makers": "from_cdf from_mgf from_pdf maximum minimum mixture model",
    "evaluate.network.coverage.percentiles": "percentiles",
    "evaluate.network.coverage.probability": "coverage",
    "evaluate.network.formulas.coverage_formula": "coverage_formula",
    "evaluate.network.formulas.theorems": "rate_formula",
    "evaluate.network.rate.average": "average_rate rate_points",
    "evaluate.network.rate.recipes": "recipe_rates",
    "evaluate.network.rate.threshold": "snr_within",
    "evaluate.network.tiers": "Network Tier",
    "evaluate.quantities.closed_forms": "closed_forms",
    "evaluate.quantities.evaluator": "evaluator",
    "evaluate.simulation": "simulate",
    "files.model_file": "load_model",
    "files.network_file": "load_network",
    "notebook.claims": "verify_file",
    "notebook.pictures": "figure plot",
    "notebook.tables": "sweep",
    "proofs.check": "verify",
}
_HOMES = {name: home for home, names in _NAMES_IN.items() for name in names.split()}
__all__ = sorted(_HOMES)


def _scipy_distribution(law: Any) -> Any:
    from fadeform.notebook.frozen import frozen

    return frozen(law)


hooks.scipy_distribution = _scipy_distribution


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
