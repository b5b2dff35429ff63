"""Split a simulation into batches, run them anywhere, and add them up in a fixed order."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from fadeform.derive.core import limits
from fadeform.derive.core.activity import doing
from fadeform.derive.core.errors import InputError
from fadeform.derive.text.numbers import Reals
from fadeform.derive.text.units import with_unit
from fadeform.evaluate.network.tiers import Network
from fadeform.evaluate.parallel import WINDOW, in_order
from fadeform.evaluate.simulation.preparation import prepared_tiers
from fadeform.evaluate.simulation.tallies import Batch, run_batch
from fadeform.evaluate.simulation.variates import Floats
from fadeform.status import in_a_notebook, progress

MOST_TRIALS = 10**13
BATCH = 2**15  # trials to a task; part of what a seed means, so it never follows the workers
_POINTS_IN_FLIGHT = 2**22  # bounds the memory of the tasks that are handed out ahead
_NEPERS_PER_DB = math.log(10) / 10


@dataclass(frozen=True, eq=False)
class Simulation:
    """The mean rate in nats and its standard error, each shaped as `snr_db`."""

    snr_db: Floats
    rate: Floats
    stderr: Floats


@dataclass(frozen=True, eq=False)
class SimulatedCoverage:
    """P(SINR > threshold) and its standard error. All four have one shape."""

    snr_db: Floats
    threshold_db: Floats
    coverage: Floats
    stderr: Floats


def simulate(
    network: Network,
    snr_db: Reals | None = None,
    *,
    threshold_db: Reals | None = None,
    trials: int = 100_000,
    seed: int = 0,
    executor: Executor | None = None,
) -> Any:
    """The average rate by Monte Carlo, as a `Simulation`. All points share the same trials.

    With `threshold_db`, which broadcasts with the SNR, the result is a `SimulatedCoverage`.

    `executor` is any `concurrent.futures` executor, and does not change the numbers.

    >>> network = ff.Network([ff.Tier(density=0.25, alpha=4, fading="rayleigh")])
    >>> run = ff.simulate(network, float("inf"), trials=2000)
    >>> bool(abs(run.rate - 1.489) < 4 * run.stderr)
    True
    """
    with progress("Simulating", checked(trials, seed)[0] * in_a_notebook()) as advance:
        (result,) = simulations(
            [network],
            snr_db,
            threshold_db,
            trials=trials,
            seed=seed,
            executor=executor,
            advance=advance,
        )
    return result


def simulations(
    networks: Sequence[Network],
    snr_db: Reals | None,
    threshold_db: Reals | None = None,
    *,
    trials: int,
    seed: int,
    executor: Executor | None = None,
    independent: bool = False,
    advance: Callable[[int], None] = lambda trials: None,
) -> Generator[Any, None, None]:
    """Yield the simulation of each network in turn, keeping the workers busy from one to the next.

    All start from `seed`, or if `independent` from seed, seed + 1, and so on.
    """
    trials, seed = checked(trials, seed)
    if not all(isinstance(network, Network) for network in networks):
        raise InputError("a simulation needs a Network, such as Network([Tier(...)])")
    snr, threshold = _points(networks[0].snr_db if snr_db is None else snr_db, threshold_db)
    starts = range(0, trials, BATCH)

    def batches() -> Iterator[Batch]:
        log_snr = snr.ravel() * _NEPERS_PER_DB
        log_threshold = None if threshold is None else threshold.ravel() * _NEPERS_PER_DB
        for position, network in enumerate(networks):
            tiers, own_seed = prepared_tiers(network), seed + position * independent
            for index, start in enumerate(starts):
                count = min(BATCH, trials - start)
                yield Batch(tiers, log_snr, log_threshold, count, own_seed, index)

    window = max(2, min(WINDOW, _POINTS_IN_FLIGHT // max(1, snr.size)))
    tallies = in_order(run_batch, batches(), executor, window=window)
    with doing("simulating"), closing(tallies):
        for _ in networks:
            total: Any = None
            for tally in islice(tallies, len(starts)):
                total = tally if total is None else total + tally
                advance(tally.count)
            found = [column.reshape(snr.shape) for column in total.estimate()]
            yield (
                Simulation(snr, *found)
                if threshold is None
                else SimulatedCoverage(snr, threshold, *found)
            )


def checked(trials: Any, seed: Any) -> tuple[int, int]:
    """The number of trials and the seed as integers, or InputError."""
    if isinstance(trials, float) and trials.is_integer():  # as in trials=1e6
        trials = int(trials)
    if limits.within(trials, MOST_TRIALS, "the number of trials") < 2:
        raise InputError("a standard error needs at least 2 trials")
    if isinstance(seed, bool) or not hasattr(seed, "__index__") or seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more; got {seed!r:.60}")
    return int(trials), int(seed)


def _points(snr_db: Reals | None, threshold_db: Reals | None) -> tuple[Floats, Floats | None]:
    if snr_db is None:
        raise InputError("no SNR is given: pass snr_db, or set it in the network")
    snr, threshold = _decibels(snr_db, "snr_db"), None
    if threshold_db is not None:
        threshold = _decibels(threshold_db, "threshold_db")
        try:
            snr, threshold = np.broadcast_arrays(snr, threshold)
        except ValueError:
            raise InputError("the shapes of snr_db and threshold_db do not broadcast") from None
    limits.within(max(1, snr.size), limits.POINTS, "the number of SNR points")
    return snr, threshold


def _decibels(given: Reals, what: str) -> Floats:
    if isinstance(given, np.ndarray) and given.dtype.kind in "iuf":
        levels = given.astype(float)
    else:
        items = np.array(list(given) if isinstance(given, Iterator) else given, dtype=object)
        levels = np.array([float(with_unit(value, what)) for value in items.flat]).reshape(
            items.shape
        )
    if np.isnan(levels).any():
        raise InputError(f"{what} must be a real number; got 'nan'")
    return levels
