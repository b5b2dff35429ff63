"""A quantity by quadrature of its definition, E[k(y, g)]. It uses no derived form."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from math import prod

from flint import ctx, fmpq
from sympy import Add, Dummy, Expr, Heaviside, Rational, Symbol

from fadeform.derive.core.errors import AccuracyError
from fadeform.derive.core.symbols import y
from fadeform.derive.forms.kernels import Kernel
from fadeform.derive.laws.breaks import law_switches
from fadeform.derive.laws.combined import is_combined
from fadeform.derive.laws.construction import (
    Average,
    Constant,
    Construction,
    Mixture,
    Power,
    Product,
    Transform,
    substitute,
)
from fadeform.evaluate.balls.compiler import compiled, cuts_of
from fadeform.evaluate.balls.functions import power
from fadeform.evaluate.balls.integrals.cumulative import Cumulative
from fadeform.evaluate.balls.integrals.quadrature import expected, integrate, stretches
from fadeform.evaluate.balls.node import Values
from fadeform.evaluate.balls.precision import Number, ball, working_precision
from fadeform.evaluate.balls.value import ball_value, prepared, rational_values
from fadeform.evaluate.laws.balls.convolution import on_lattice
from fadeform.evaluate.laws.balls.densities import density_function, landmarks
from fadeform.evaluate.laws.balls.kernels import by_the_distribution
from fadeform.evaluate.laws.balls.laplace_inversion import cdf_from_mgf

Function = Callable[[Number], Number]
Factor = tuple[Construction, Number]  # a gain, and the power to which it is raised
_GAIN = Dummy("g", positive=True)


def with_balls(node: Construction, values: Mapping[Symbol, Expr]) -> tuple[Construction, Values]:
    """Rational values as Arb's exact numbers; the others go into the construction."""
    rational = rational_values(values)
    others = {p: v for p, v in values.items() if p not in rational}
    return (substitute(node, others) if others else node), rational


def needs_a_distribution(node: Construction, kernel: Kernel) -> bool:
    """Whether it is no plain integral of a smooth or a step kernel against given densities."""
    return kernel.is_density or kernel.formula is not None or is_combined(node)


def by_quadrature(node: Construction, kernel: Kernel, values: Mapping[Symbol, Expr]) -> Number:
    """`values` has y, alpha and every parameter. At the present working precision."""
    if needs_a_distribution(node, kernel):
        return by_the_distribution(node, kernel, values)
    node, rational = with_balls(node, {p: v for p, v in values.items() if p != y})
    code, known = prepared(kernel.at(_GAIN), values, _GAIN)
    with working_precision(3 * ctx.prec):
        jump = ball_value(y, values) if kernel.is_step else None
    mean = _Mean(kernel, values, code.function_of(_GAIN, known), jump)
    return mean.of(fmpq(1), [(node, fmpq(1))], rational)


@dataclass(frozen=True)
class _Mean:
    """E[k(g)]. With `jump`, k is the step down at that gain, and else it is smooth."""

    kernel: Kernel
    at: Mapping[Symbol, Expr]
    k: Function
    jump: Number | None

    def of(self, scale: Number, factors: list[Factor], values: Values) -> Number:
        """For g = scale · Π factor^power."""
        scale, leaves = _multiplied_out(scale, factors, values)
        for index, (leaf, p) in enumerate(leaves):
            others = leaves[:index] + leaves[index + 1 :]
            is_open = isinstance(leaf, Mixture | Average) and not others
            if is_open or leaf.density() is None:
                return self._opened(scale, leaf, p, others, values)
        pdfs = [(leaf.density(), p) for leaf, p in leaves]
        if len(pdfs) > 1 and (self.jump is None or any(not landmarks(f, values) for f, _ in pdfs)):
            growth = float(self.kernel.growth.xreplace(self.at))
            return on_lattice(scale, pdfs, values, self.k, growth, self.jump)
        return self._nested(scale, pdfs, values)

    def _opened(
        self, scale: Number, leaf: Construction, p: Number, others: list[Factor], values: Values
    ) -> Number:
        match leaf:
            case Mixture(weights, parts):
                shares = (compiled(weight).value(values) for weight in weights)
                return sum(
                    share * self.of(scale, [(part, p), *others], values)
                    for share, part in zip(shares, parts, strict=True)
                    if not share == 0  # noqa: SIM201 (a ball may be neither equal nor unequal)
                )
            case Average(base):
                alone = self.jump is not None and not others
                threshold = power(self.jump / scale, 1 / p) if alone else None
                return _averaged(
                    leaf, values, lambda at: self.of(scale, [(base, p), *others], at), threshold
                )
        if not isinstance(leaf, Transform):
            raise leaf.lacks("density to integrate against")
        return replace(self, k=self._given(leaf, p, values), jump=None).of(scale, others, values)

    def _given(self, leaf: Transform, p: Number, values: Values) -> Function:
        """g -> E[k(g·h^p)], for the h that has this MGF."""
        if self.kernel.is_step:
            mgf = leaf.mgf.xreplace({p: _exact(v) for p, v in values.items()})

            def cdf(g: Number) -> Number:
                below = cdf_from_mgf(mgf, power(ball_value(y, self.at) / g, 1 / p), p < 0)
                return below if p > 0 else 1 - below

            return cdf
        if self.kernel.is_moment:
            inner = _GAIN**y * leaf.moment(_exact(p) * self.at[y])
        elif p == 1 and self.kernel.from_mgf:
            inner = self.kernel.for_scaled_gain(self.kernel.from_mgf(leaf.mgf), _GAIN)
        else:
            raise AccuracyError(f"no real integral gives {self.kernel.name} from an MGF alone")
        code, known = prepared(inner, self.at, _GAIN, *values)
        return code.function_of(_GAIN, {**known, **values})

    def _nested(self, scale: Number, pdfs: list[tuple[Expr, Number]], values: Values) -> Number:
        if not pdfs:
            return self.k(scale)
        (pdf, p), others = pdfs[0], pdfs[1:]
        breaks = landmarks(pdf, values)
        if self.jump is not None:
            # The inner integral has a kink wherever the jump meets a break of the other factors.
            with working_precision(3 * ctx.prec):
                marks = ([power(b, q) for b in landmarks(f, values) if b > 0] for f, q in others)
                gains = [scale * prod(each) for each in product(*marks)]
                breaks += [power(self.jump / gain, 1 / p) for gain in gains]
        if self.jump is not None and len(others) == 1:
            inner = self._chance_below(*others[0], values)
        else:
            inner = partial(self._nested, pdfs=others, values=values)
        return expected(density_function(pdf, values), lambda g: inner(scale * power(g, p)), breaks)

    def _chance_below(self, pdf: Expr, p: Number, values: Values) -> Function:
        """scale -> P(scale·h^p <= jump), for the h that has this density."""
        cdf = Cumulative(density_function(pdf, values), landmarks(pdf, values))

        def chance(scale: Number) -> Number:
            below = cdf(power(self.jump / scale, 1 / p))
            return below if p > 0 else 1 - below

        return chance


def _exact(value: Number) -> Expr:
    fraction = value if isinstance(value, fmpq) else value.mid().fmpq()
    return Rational(int(fraction.p), int(fraction.q))


def _multiplied_out(
    scale: Number, factors: list[Factor], values: Values
) -> tuple[Number, list[Factor]]:
    """The same product, with no power, product or constant left among its factors."""
    pending = factors[::-1]
    leaves: list[Factor] = []
    while pending:
        node, p = pending.pop()
        if isinstance(node, Power):
            with working_precision(3 * ctx.prec):
                scale *= power(compiled(node.scale).value(values), p)
                pending.append((node.base, p * compiled(node.exponent).value(values)))
        elif isinstance(node, Product):
            pending += [(factor, p) for factor in node.factors[::-1]]
        elif not isinstance(node, Constant) and p != 0:
            leaves.append((node, p))
    return scale, leaves


def _averaged(
    node: Average, values: Values, given: Callable[[Values], Number], threshold: Number | None
) -> Number:
    def term(point: Number) -> Number:
        # Exact, or a jump that moves with it would have no clear side.
        inner = {**values, node.variable: ball(point).mid().fmpq()}
        return compiled(node.weight).value(inner) * given(inner)

    first, last = (compiled(end).value(values) for end in (node.lower, node.upper))
    if node.variable.is_integer:
        return sum(term(fmpq(n)) for n in range(int(first), int(last) + 1))
    steps = (Heaviside(e, evaluate=False) for e in law_switches(node.base, threshold is not None))
    with working_precision(3 * ctx.prec):
        kinks = cuts_of(Add(*steps), node.variable).jumps({**values, y: threshold}, first, last)
    return integrate(term, first, last, [end for end, _ in stretches(first, last, kinks)[1:]])
