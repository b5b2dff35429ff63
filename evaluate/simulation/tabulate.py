"""A table of cells for any density, from the values of its logarithm on Chebyshev panels.

Panels spread outward until both tails are negligible, and are halved wherever their error matters
to the law or to the law tilted by g**tilt. Halving also closes in on jumps, gaps and poles.
"""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import exprel, logsumexp

from fadeform.derive.core.errors import AccuracyError
from fadeform.evaluate.simulation.variates import Cells, Floats

LogDensity = Callable[[float], float]  # of u = ln g, and -inf where there is no mass

MASS_TOLERANCE = 1e-6  # the standard error of about 1e12 trials

_DEGREE = 12  # even, so that a panel has a node in its middle
_NODES = -np.cos(np.linspace(0, np.pi, _DEGREE + 1))
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_LOG_TOLERANCE = math.log(1e-8)  # of a panel's error, as a share of the whole
_LOG_NEGLIGIBLE = math.log(1e-12)
_BULGE = 5e-4  # how far the log-density may leave the straight line across a cell
_MOST_CELLS = 400  # of a panel; one that needs more is halved
_FARTHEST = 2.0**14  # in ln g
_NARROWEST = 2.0**-36  # of a panel, relative to its place; doubles must still resolve its nodes
_MOST_PANELS = 3000  # a limit on work
# Where mass is missing: how far out to look for it, and with panels how wide.
_SEARCHES = ((16, 1.0), (64, 0.25), (64, 0.06), (1024, 0.015))


class _Panel:
    def __init__(self, log_density: LogDensity, left: float, right: float) -> None:
        self.left, self.right, self.width = left, right, right - left
        self.scale = max(1.0, abs(left), abs(right))
        self.u = left + self.width * (_NODES + 1) / 2
        # An end may be a jump or a pole, so it is sampled from just inside.
        self.u[[0, -1]] += np.array([1, -1]) * min(self.scale * 2.0**-46, self.width / 1000)
        self.values = np.array([log_density(float(u)) for u in self.u])
        self.error, self.cell_count = 1.0, 0
        if np.isfinite(self.values).all() and abs(self.values).max() < 1e12:
            self.coefficients = _TO_COEFFICIENTS @ self.values
            curvature = abs(chebyshev.chebval(_NODES, chebyshev.chebder(self.coefficients, 2)))
            count = math.ceil(math.sqrt(curvature.max() / (2 * _BULGE))) or 1
            error = abs(self.coefficients[-2:]).sum() + 1e-16
            if count <= _MOST_CELLS and error < 0.01:
                self.error, self.cell_count = error, count
        self._sizes: dict[float, tuple[float, float]] = {}

    def sizes(self, tilt: float) -> tuple[float, float]:
        """The logarithms of a rough mass, and of a generous one that allows for a hidden peak."""
        if tilt not in self._sizes:
            values = self.values + tilt * self.u
            peak = values.max()
            if np.isfinite(values).all():
                inner, beside = values[1:-1], np.stack([values[:-2], values[2:]])
                crests = np.where(inner > beside.max(0), 2 * inner - beside.min(0), -np.inf)
                peak = max(peak, crests.max())
            rough = np.logaddexp.reduce(values + np.log(np.gradient(self.u)))
            self._sizes[tilt] = float(rough), float(peak) + math.log(self.width)
        return self._sizes[tilt]

    def cells(self) -> Cells:
        grid = np.linspace(-1, 1, 2 * self.cell_count + 1)
        values = chebyshev.chebval(grid, self.coefficients)
        edges = np.linspace(self.left, self.right, self.cell_count + 1)
        first, middle, last = values[:-1:2], values[1::2], values[2::2]
        width, rise = self.width / self.cell_count, last - first
        straight = np.maximum(first, last) + np.log(width * exprel(-abs(rise)))
        return Cells(
            edges[:-1], edges[1:], rise / width, straight + (2 * middle - first - last) / 3
        )


class _Survey:
    """The panels of one density, in order."""

    def __init__(self, log_density: LogDensity, tilt: float, breaks: Iterable[float]) -> None:
        self.log_density, self.tilts = log_density, {0.0, tilt}
        inner = {u for u in breaks if abs(u) < _FARTHEST}
        rungs = [sign * 2.0**k for k in range(1, 14) for sign in (-1, 1)]
        low, high = min(inner, default=0), max(inner, default=0)
        regular = {-2.0, 0.0, 2.0} | {u for u in rungs if low < u < high}
        edges = inner | {u for u in regular if all(abs(u - other) > 1e-6 for other in inner)}
        self.panels = [_Panel(log_density, *ends) for ends in pairwise(sorted(edges))]
        self.closed: set[int] = set()  # sides on which the density cannot be followed further

    def refine(self, reach: float = 0, widest: float = math.inf) -> None:
        while True:
            totals = self._totals()
            count, refined = len(self.panels), []
            for panel in self.panels:
                wide = panel.width > widest * panel.scale and panel.scale <= reach
                if wide or (self._matters(panel, totals) and not _is_point(panel)):
                    middle = (panel.left + panel.right) / 2
                    refined.append(_Panel(self.log_density, panel.left, middle))
                    refined.append(_Panel(self.log_density, middle, panel.right))
                else:
                    refined.append(panel)
            self.panels = refined
            for side in {-1, 1} - self.closed:
                if side * self._edge(side) < reach or not self._has_ended(side, totals):
                    self._extend(side)
            if len(self.panels) == count:
                return
            if len(self.panels) > _MOST_PANELS:
                raise AccuracyError("its density varies too fast to be tabulated")

    def cells(self) -> Cells | None:
        totals = self._totals()
        parts = [
            panel.cells()
            for panel in self.panels
            if panel.cell_count
            and any(panel.sizes(t)[1] > totals[t] + _LOG_NEGLIGIBLE for t in self.tilts)
        ]
        if parts:
            parts += [self._tail(side) for side in (-1, 1) if not self._has_ended(side, totals)]
        return Cells.joined(parts) if parts else None

    def poles(self) -> list[tuple[float, float]]:
        """Each place where halving ran out of digits, with the logarithm of its rough mass."""
        totals = self._totals()
        return [
            ((panel.left + panel.right) / 2, panel.sizes(0.0)[0])
            for panel in self.panels
            if not panel.cell_count and self._matters(panel, totals)
        ]

    def _totals(self) -> dict[float, float]:
        return {
            tilt: float(np.logaddexp.reduce([panel.sizes(tilt)[0] for panel in self.panels]))
            for tilt in self.tilts
        }

    def _matters(self, panel: _Panel, totals: dict[float, float]) -> bool:
        log_error = math.log(panel.error)
        return any(panel.sizes(t)[1] + log_error > totals[t] + _LOG_TOLERANCE for t in self.tilts)

    def _outermost(self, side: int) -> _Panel:
        return self.panels[0 if side < 0 else -1]

    def _edge(self, side: int) -> float:
        return self._outermost(side).left if side < 0 else self._outermost(side).right

    def _has_ended(self, side: int, totals: dict[float, float]) -> bool:
        """Whether the density falls outward on this side, with nothing left to speak of."""
        panel = self._outermost(side)
        for tilt in self.tilts:
            inner, outer = (panel.values + tilt * panel.u)[::side][-2:]
            small = outer + math.log(panel.scale) < totals[tilt] + _LOG_NEGLIGIBLE
            if not (small and outer <= inner):
                return False
        return True

    def _extend(self, side: int) -> None:
        edge = self._edge(side)
        for step in max(2.0, abs(edge)) / np.array([1, 4, 16]):
            if abs(edge) >= _FARTHEST:
                break
            try:
                panel = _Panel(self.log_density, *sorted((edge, edge + side * float(step))))
            except AccuracyError:
                continue
            self.panels.insert(0 if side < 0 else len(self.panels), panel)
            return
        self.closed.add(side)

    def _tail(self, side: int) -> Cells:
        """An unbounded cell that continues the power law on which the density has settled."""
        panel, edge = self._outermost(side), self._edge(side)
        first, middle, last = map(float, panel.values[::side][[0, _DEGREE // 2, -1]])
        decay = (first - last) / panel.width
        if not (decay > 0 and abs(2 * middle - first - last) < 1e-5):
            raise AccuracyError(f"its tail could not be followed beyond a gain of exp({edge:.4g})")
        left, right = sorted((edge, side * math.inf))
        return Cells(*np.array([[left], [right], [-side * decay], [last - math.log(decay)]]))


def _is_point(panel: _Panel) -> bool:
    return panel.width < _NARROWEST * panel.scale


def tabulate(terms: list[LogDensity], tilt: float, breaks: list[float]) -> Cells:
    """The law whose density is the sum of `terms`, which must have a total mass of 1.

    `breaks` are the places where the density is known not to be smooth.
    """
    surveys = [_Survey(term, tilt, breaks) for term in terms]
    for search in ((0, math.inf), *_SEARCHES):
        for survey in surveys:
            survey.refine(*search)
        parts = [cells for survey in surveys if (cells := survey.cells()) is not None]
        mass = math.fsum(math.exp(min(part.log_total(), 700)) for part in parts)
        if mass < 1 and (pole := _sole_pole([p for s in surveys for p in s.poles()], 1 - mass)):
            parts.append(pole)
            mass = 1
        if mass > 1 - MASS_TOLERANCE:
            break
    if abs(mass - 1) > MASS_TOLERANCE:
        raise AccuracyError(f"a table of its density holds a mass of {mass:.7g}, not 1")
    return _pruned(Cells.joined(parts).weighted(-math.log(mass)), tilt)


def _sole_pole(poles: list[tuple[float, float]], missing: float) -> Cells | None:
    """An atom for the mass that lies closer to a pole than doubles resolve, if that explains it."""
    if not poles:
        return None
    places, log_masses = np.array(poles).T
    place = places[log_masses.argmax()]
    shares = np.exp(log_masses - logsumexp(log_masses))
    elsewhere = shares[abs(places - place) > 1e-6].sum()
    explained = math.log(missing) < logsumexp(log_masses) + math.log(30)
    if not explained or elsewhere * missing > 10 * MASS_TOLERANCE:
        return None
    return Cells.atom(place).weighted(math.log(missing))


def _pruned(cells: Cells, tilt: float) -> Cells:
    """The table without the cells that matter neither to the law nor to the tilted law."""
    tail = np.isinf(cells.right - cells.left)
    tilted: Floats = cells.log_mass + tilt * np.where(tail, 0, cells.left)
    share = np.maximum(cells.log_mass, tilted - logsumexp(tilted))
    kept = tail | (share > _LOG_NEGLIGIBLE - 3)
    return Cells(cells.left[kept], cells.right[kept], cells.slope[kept], cells.log_mass[kept])
