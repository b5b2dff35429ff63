"""A law's curves, and the paper's figures, on Matplotlib axes."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np

from fadeform.derive.core.errors import InputError
from fadeform.derive.core.limits import FIGURE_TRIALS
from fadeform.derive.core.symbols import alpha as path_loss
from fadeform.derive.forms.expectation import kernels_for
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.laws.law import Law
from fadeform.derive.text.numbers import Real, Reals, exact, read_values
from fadeform.derive.text.units import argument_of
from fadeform.evaluate.checks.law_makers import as_law
from fadeform.evaluate.laws.lattice.kernels import kernel_values
from fadeform.evaluate.quantities.evaluator import evaluator
from fadeform.evaluate.simulation.gains import variate_of
from fadeform.evaluate.simulation.run import checked
from fadeform.evaluate.simulation.variates import Floats
from fadeform.plots.captions import caption_of
from fadeform.plots.drawing import Chart, Curve, on_axes
from fadeform.plots.figure_drawing import panels_of, rows_of
from fadeform.status import progress

_MARKERS = 11
_AT_ONCE = 1 << 17  # draws, which bounds the memory
_LARGEST_ERROR = 0.3  # of a marker, beyond which too few trials carry it


def plot(
    law: Law | str,
    quantity: str = "ber-bpsk",
    at_db: Reals = "-10:1:30",
    *,
    threshold_db: Real | None = None,
    ax: Any = None,
    label: str | None = None,
    alpha: Real | None = None,
    bits: bool = False,
    trials: int | None = None,
    seed: int = 0,
) -> Any:
    """Draws a quantity against y in dB, on the Matplotlib axes `ax` or new ones, and returns them.

    With `threshold_db`, an outage is drawn against the SNR. `trials` adds simulated markers, where
    enough trials carry them.

    >>> from matplotlib.figure import Figure
    >>> ff.plot("rice(K=3)", "ber-bpsk", ax=Figure().subplots()).get_yscale()
    'log'
    """
    law = as_law(law)
    (kernel,) = kernels_for(law, [quantity], bits)
    levels = np.asarray(
        read_values(at_db, "at_db") if isinstance(at_db, str) else at_db, float
    ).ravel()
    values = evaluator(law, quantity, alpha=alpha, bits=bits, db=True, threshold_db=threshold_db)(
        levels
    )
    name = repr(law) if label is None else label
    series = [Curve(name, levels.tolist(), values.tolist(), "line", "Exact")]
    if trials:
        known = law.values | ({} if alpha is None else {path_loss: exact(alpha, "alpha")})
        marked = levels[:: math.ceil(len(levels) / _MARKERS)]
        log_y = marked * math.log(10) / 10
        if threshold_db is not None:
            log_y = math.log(argument_of(threshold_db, True, False)) - log_y
        means, errors = _simulated(law, kernel, known, log_y, *checked(trials, seed))
        kept = errors < _LARGEST_ERROR * means
        x, y, bars = [column[kept].tolist() for column in (marked, means, errors)]
        series.append(Curve(name, x, y, "markers", "Simulation ± standard error", bars))
    x_label, y_label = kernel.axis_labels
    x_label = x_label if threshold_db is None else "SNR (dB)"
    return on_axes([Chart(series, x_label, y_label, log_y=not kernel.unit)], ax)


def _simulated(
    law: Law, kernel: Kernel, values: dict[Any, Any], log_y: Floats, trials: int, seed: int
) -> tuple[Floats, Floats]:
    if kernel.front != 1:
        raise InputError(f"{kernel.name} is not simulated; leave trials out")
    variate, rng = variate_of(law.construction, law.values, 0), np.random.default_rng(seed)
    sums = np.zeros((2, len(log_y)))
    with progress("Simulating", trials) as advance:
        for start in range(0, trials, _AT_ONCE):
            gains = variate.draw(rng, min(_AT_ONCE, trials - start))
            for n, level in enumerate(log_y):
                k = kernel_values(kernel, values, gains + kernel.direction * level)
                sums[:, n] += k.sum(), np.square(k).sum()
            advance(len(gains))
    means, squares = sums / trials
    return means, np.sqrt(np.maximum(squares - means**2, 0) / (trials - 1))


def figure(
    number: int,
    *,
    ax: Any | Sequence[Any] = None,
    recipe: bool = False,
    trials: int = FIGURE_TRIALS,
    seed: int = 0,
    executor: Executor | None = None,
) -> Any:
    """One of the paper's figures, as `fadeform figures` draws it. Returns the axes of its panels.

    >>> from matplotlib.figure import Figure
    >>> [ax.get_xlabel() for ax in ff.figure(1, trials=0, ax=Figure().subplots(1, 2))]
    ['SNR (dB)', 'SNR (dB)']
    """
    caption = caption_of(number)
    rows = rows_of(caption, checked(trials, seed) if trials else None, recipe, executor)
    return on_axes(panels_of(caption, rows), ax, caption.title)
