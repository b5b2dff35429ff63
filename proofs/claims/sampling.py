"""Seeded points spread over a domain, and its corners."""

import math
from itertools import cycle, islice, product
from random import Random

import sympy as sp
from sympy import Expr, Rational, S, Symbol

from fadeform.derive.core.symbols import alpha, y
from fadeform.proofs.claims.domain import Domain, Point
from fadeform.proofs.symbolic.facts import bounds_of, margins

SEED = 2013  # fixed, so that a claim gets the same verdict on every run
# One row for each point. Every prefix is spread out, so a short run takes the first few.
DECADES = (0, 0, 1, -1, 2, -2, 4, -4, 0, 8, -8, 1, 15, -15, -1, 30, -30, 0, 3, -3, 6, -6, 21, -21)
KINDS = ("any", "whole", "any", "low", "any", "high", "half", "any", "edge", "any", "whole")
EXPONENTS = "any 3 2.05 any 10 2.001 4 any 6 2.000001 any 23 5".split()  # of the path loss
MODERATE = 2.5  # decades either side of 1
_ATTEMPTS = 80  # draws for each point, since a draw may break a condition
_MOST_CORNERS = 16  # n variables have 2^n, so beyond 4 a sample is taken
_FAR_ENDS = (Rational(13, 100), Rational(193, 10))  # stand for 0 and for infinity


def sample(domain: Domain, count: int = len(DECADES), seed: int = SEED) -> list[Point]:
    """Up to `count` distinct points of the domain. The first is a simple one."""
    random, points = Random(seed), []
    bounds = {v: bounds_of(v, domain.conditions) for v in domain.variables}
    for row, decade in enumerate(islice(cycle(DECADES), count)):
        for attempt in range(_ATTEMPTS):
            point = {}
            for column, v in enumerate(domain.variables):
                # Rows 1 and 2 are generic and whole in all variables; then the kinds mix.
                turn = row - 1 + (column * (row // 3) if row > 2 else 0)
                turn = turn if attempt < 4 else random.randrange(1000)
                if row + attempt == 0:
                    value = S.One if v == y else S(4) if v == alpha else S(2 + column % 2)
                else:
                    near = decade if attempt < _ATTEMPTS // 2 else random.choice(DECADES[:6])
                    value = _drawn(v, domain, turn, near, bounds[v], random)
                if attempt >= _ATTEMPTS // 2 and v not in (y, alpha):  # as n > k + 50 needs
                    value *= 10 ** random.choice((0, 0, 1, 2))
                point[v] = _inside(value, bounds[v], domain.is_integer(v), random)
            point = domain.completed(point)
            if point not in points and domain.contains(point):
                points.append(point)
                break
    return points


def generic(domain: Domain, count: int) -> list[Point]:
    """Moderate points with no special relation among their values."""
    random, points = Random(SEED + 1), []
    for _ in range(count * _ATTEMPTS):
        point = {}
        for v in domain.variables:
            value = _rounded(random.uniform(2.3, 5.5) if v == alpha else random.uniform(0.6, 4), 5)
            bounds = bounds_of(v, domain.conditions)
            point[v] = _inside(value, bounds, domain.is_integer(v), random)
        if domain.contains(point := domain.completed(point)):
            points.append(point)
        if len(points) == count:
            break
    return points


def _rounded(value: float, digits: int = 3) -> Rational:
    return Rational(f"{value:.{digits - 1}e}")


def _drawn(
    v: Symbol, domain: Domain, turn: int, decade: int, bounds: tuple[Expr, Expr], random: Random
) -> Expr:
    if v == y:
        return _rounded(random.uniform(0.4, 3), 2) * S(10) ** decade
    if v == alpha:
        choice = EXPONENTS[turn % len(EXPONENTS)]
        return _rounded(random.uniform(2.2, 5.8)) if choice == "any" else Rational(choice)
    kind = KINDS[turn % len(KINDS)]
    edges = [end for end in bounds if end.is_finite]
    if kind == "edge" and edges:
        return random.choice(edges[:1] if domain.is_integer(v) else edges)
    if domain.is_integer(v):
        value = S(random.randint(7, 12) if kind == "high" else random.randint(1, 5))
    elif v in domain.wide and kind in ("low", "high"):
        value = _rounded(10 ** (random.uniform(1, 4) * (1 if kind == "high" else -1)), 2)
    elif kind in ("whole", "half"):
        value = random.randint(1, 4) - (S.Half if kind == "half" else 0)
    else:
        low, high = {"low": (0.1, 0.7), "high": (8, 25)}.get(kind, (0.6, 6))
        value = _rounded(low * (high / low) ** random.random())
    return -S(value) if bounds[0] < 0 and random.random() < 0.4 else S(value)


def _inside(value: Expr, bounds: tuple[Expr, Expr], whole: bool, random: Random) -> Expr:
    """`value` if it lies between the bounds, and else a value of a like size that does."""
    lower, upper = bounds
    if not lower <= value <= upper:
        value = 1 / value if 0 < abs(value) < 0.01 else value
        if not upper.is_finite:
            value = lower + abs(value) * max(1, lower)
        elif not lower.is_finite:
            value = upper - abs(value) * max(1, -upper)
        elif lower > 0 and upper > 20 * lower:
            value = _rounded(float(lower) * float(upper / lower) ** random.random())
        else:
            value = lower + (upper - lower) * _rounded(random.uniform(0.02, 0.98), 2)
    return sp.ceiling(value) if whole else value


def corners(domain: Domain, base: Point) -> list[Point]:
    """Copies of `base`, each with one variable at, or just inside, an end of its interval."""
    points: list[Point] = []
    for v in domain.variables:
        lower, upper = bounds_of(v, domain.conditions)
        for end, inward in ((lower, 1), (upper, -1)):
            if end.is_finite and end != 0 and not domain.is_integer(v):
                moved = (domain.completed(base | {v: end + inward * abs(end) * step})
                         for step in (0, Rational(1, 1000)))  # fmt: skip
                points += islice(filter(domain.contains, moved), 1)
    return points


def all_corners(domain: Domain, base: Point, inward: Expr) -> list[Point]:
    """Points with each variable at an end of its interval, or `inward` of an open end.

    There are none unless a condition states a bound, since seeded points cover an open domain.
    """
    walls = [m for m in margins(domain.conditions) if not m.is_Symbol and m != alpha - 2]
    bounded = [v for v in domain.variables if any(wall.has(v) for wall in walls)]
    free = [v for v in domain.variables if v not in bounded]
    ordered = [*free, *sorted(bounded, key=lambda v: v == y)]
    choices = list(islice(product((0, 1), repeat=len(ordered)), 8 * _MOST_CORNERS))
    if len(choices) > _MOST_CORNERS:
        choices = [choices[0], (1,) * len(ordered), *Random(SEED).sample(choices, _MOST_CORNERS)]
    found = []
    for sides in choices if bounded else ():
        point = dict(base)
        for v, side in zip(ordered, sides, strict=True):
            others = {p: value for p, value in point.items() if p != v}
            tied = [c.xreplace(others) if c.has(v) else S.true for c in domain.conditions]
            ends = bounds_of(v, tied if v in bounded else domain.conditions)
            values = _at_end(v, ends, side, inward, domain)
            moved = (domain.completed(point | {v: value}) for value in values)
            point = next(filter(domain.contains, moved), point)
        found += [] if point in found else [point]
    return found


def _at_end(
    v: Symbol, bounds: tuple[Expr, Expr], side: int, inward: Expr, domain: Domain
) -> list[Expr]:
    """Values to try in turn at the lower (0) or upper (1) end."""
    end, other, sign = bounds[side], bounds[1 - side], 1 - 2 * side
    start = other if other.is_finite else S.Zero
    if not end.is_finite:
        values = [start - sign * _FAR_ENDS[1] * max(1, abs(start) / 4)]
    elif end == 0 or (v == alpha and end == 2):
        values = [end + sign * _FAR_ENDS[0] * min(1, abs(other - end))]
    else:
        step = min(abs(end), abs(other - end)) * inward
        values = [end, end + sign * step] if end.is_Rational else [end + sign * step]
    values = [value if value.is_Rational else Rational(str(value.evalf(15))) for value in values]
    if domain.is_integer(v):
        return [sp.ceiling(value) + shift for value in values for shift in (0, sign)]
    return values


def decades_from_one(value: Expr) -> float:
    return float(sp.log(abs(value)).evalf(15)) / math.log(10) if value != 0 else 0.0


def is_moderate(point: Point, domain: Domain) -> bool:
    return all(abs(decades_from_one(point[v])) <= MODERATE for v in domain.variables)


def nearer(point: Point, domain: Domain) -> Point | None:
    """`point` with its extreme values half as many decades from 1, if it has any."""
    moved = dict(point)
    for v in domain.variables:
        if abs(decades := decades_from_one(point[v])) > MODERATE:
            moved[v] = sp.sign(point[v]) * _rounded(10 ** (decades / 2), 2)
    moved = domain.completed(moved)
    return moved if moved != point and domain.contains(moved) else None


def neighbours(point: Point, domain: Domain) -> list[Point]:
    """Points close by, off any special value."""
    found = []
    for direction in (1, -1):
        moved = dict(point)
        for prime, v in zip(cycle((97, 89, 83, 79, 73)), domain.variables, strict=False):
            if not domain.is_integer(v):
                moved[v] += direction * (abs(point[v]) or 1) * Rational(prime, 10**5)
        found.append(domain.completed(moved))
    return [p for p in found if domain.contains(p)]
