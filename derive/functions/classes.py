"""Fox's H, the two-variable hypergeometric functions, and the Gauss-Hermite rule, in SymPy."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, ClassVar

from mpmath.libmp import prec_to_dps
from sympy import (
    Basic,
    Derivative,
    Expr,
    Function,
    Mul,
    S,
    SympifyError,
    Tuple,
    appellf1,
    exp,
    gamma,
    hyper,
    meijerg,
    sympify,
)
from sympy.core.function import ArgumentIndexError
from sympy.functions.special.hyper import TupleArg
from sympy.printing.printer import Printer

from fadeform.derive.core.errors import AccuracyError, InputError
from fadeform.derive.core.expressions import exact_floats
from fadeform.derive.core.limits import HERMITE_NODES
from fadeform.derive.functions.notation import Pen, written

Lists = tuple[Sequence[Expr], Sequence[Expr], Sequence[Expr]]


def _shaped(value: object, shape: Sequence[int | None], complaint: str) -> Basic:
    """Nested lists of the given lengths (None: any) as tuples of expressions. Text is refused."""
    if not shape:
        try:
            scalar = sympify(value, strict=True)
        except SympifyError:
            scalar = None
        if not isinstance(scalar, Expr):
            raise InputError(complaint)
        return scalar
    if not isinstance(value, list | tuple | Tuple) or shape[0] not in (None, len(value)):
        raise InputError(complaint)
    return TupleArg(*(_shaped(item, shape[1:], complaint) for item in value))


def _listed(value: Basic, printer: Printer, depth: int) -> str:
    if not depth or not isinstance(value, Tuple):
        return str(printer._print(value))
    return f"[{', '.join(_listed(item, printer, depth - 1) for item in value)}]"


def _for_the_engine(value: Basic) -> object:
    """`value` as a Fraction, a function from a precision to a number, or a list of those."""
    if isinstance(value, Tuple):
        return list(map(_for_the_engine, value))
    return Fraction(value.p, value.q) if value.is_Rational else value._to_mpmath


def by_the_engine(function: Function, name: str, bits: int) -> Expr | None:
    """A call's value by the mpmath engine's routine `name`, or None, as `evalf` expects."""
    from fadeform.evaluate.mp.bridge import value_to

    if not function.is_number:
        return None
    try:
        value = value_to(bits, name, *map(_for_the_engine, exact_floats(Tuple(*function.args))))
    except (AccuracyError, InputError):
        return None
    return Expr._from_mpmath(value, bits)


class SpecialFunction(Function):
    """What the functions here share: checked arguments, printing, and numerical values."""

    row: ClassVar[Any]  # set by the table, which imports this module
    is_commutative = True
    list_shape: tuple[int | None, ...] = ()  # of the first two arguments, where they are lists
    usage = "numbers or SymPy expressions"

    def __new__(cls, *arguments: Basic, **options: object) -> Expr:
        if len(arguments) not in cls.nargs:
            raise InputError(
                f"{cls.__name__} takes {min(cls.nargs)} arguments, not {len(arguments)}"
            )
        complaint = f"{cls.__name__} takes {cls.usage}"
        checked = [
            _shaped(value, cls.list_shape if place < 2 else (), complaint)
            for place, value in enumerate(arguments)
        ]
        cls._validate(*checked)
        return super().__new__(cls, *checked, **options)

    @classmethod
    def _validate(cls, *arguments: Basic) -> None:
        """Raise InputError for arguments that are known to lie outside the domain."""

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _eval_derivative(self, variable: Expr) -> Expr:
        if self.list_shape and variable in Tuple(*self.args[:2]).free_symbols:
            return Derivative(self, variable)
        places = range(2 if self.list_shape else 0, len(self.args))
        rates = {place: self.args[place].diff(variable) for place in places}
        return sum((self.fdiff(place + 1) * r for place, r in rates.items() if r != 0), S.Zero)

    def _eval_evalf(self, bits: int) -> Expr | None:
        if self.is_number and not self.row.mpmath:
            value = self.row.same_as(*self.args).evalf(prec_to_dps(bits) + 2)
            return value if value.is_number and not value.has(Function) else None
        return by_the_engine(self, self.row.mpmath, bits)

    def _sympystr(self, printer: Printer) -> str:
        return f"{type(self).__name__}({', '.join(_listed(a, printer, 2) for a in self.args)})"

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        text = written(self.row.latex, self, Pen(printer._print, printer._print))
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"


class foxh(SpecialFunction):
    """foxh([an, ap], [bm, bq], z): laid out as `meijerg`, each entry a pair (value, scale).

    H = (1/2πi) ∫ Π Γ(b+Bs) Π Γ(1-a-As) / (Π Γ(1-b-Bs) Π Γ(a+As)) z^(-s) ds,
    the four products running over bm, an, bq and ap.

    >>> ff.foxh([[], []], [[(0, 1)], []], 1).evalf(5)  # exp(-1)
    0.36788
    """

    nargs = 3
    list_shape = (2, None, 2)
    usage = "[an, ap], [bm, bq] and z, where each of the four is a list of pairs (value, scale)"

    @classmethod
    def _validate(cls, *arguments: Basic) -> None:
        for part in (*arguments[0], *arguments[1]):
            for _, scale in part:
                if scale.is_positive is False:
                    raise InputError(f"the scales of foxh must be positive; got {scale}")

    def fdiff(self, argindex: int = 3) -> Expr:
        if argindex != 3:
            raise ArgumentIndexError(self, argindex)
        # d/dz brings down -s/z, and s = Γ(1+s)/Γ(s).
        (an, ap), (bm, bq), z = self.args
        if (0, 1) in bm:
            rest = list(bm)
            rest.remove((0, 1))
            return -foxh([an, ap], [[(1, 1), *rest], bq], z) / z
        return -foxh([an, [*ap, (0, 1)]], [[(1, 1), *bm], bq], z) / z

    def _eval_rewrite(self, rule: type, args: Sequence[Expr], **hints: object) -> Expr | None:
        """Rewrite as `meijerg` at rational scales, or as `hyper` if one family of poles does."""
        if rule not in (meijerg, hyper):
            return None
        from fadeform.derive.functions.meijer import as_meijer_g, named_function

        return (as_meijer_g if rule is meijerg else named_function)(foxh(*args))


class DoubleSeries(SpecialFunction):
    """Σ (A)_{m+n} (B)_m (C)_n / ((D)_{m+n} (E)_m (F)_n) u^m v^n / (m! n!), continued.

    u and v are the last two arguments.
    """

    layout = ""  # the list that each parameter belongs to

    def lists(self) -> tuple[Lists, Lists]:
        return lists_of(type(self), self.args)

    def _raised(self, names: str) -> Expr:
        """This function with 1 added to each parameter in the named lists."""
        placed = zip(self.layout + "uv", self.args, strict=True)
        return self.func(*(p + 1 if where in names else p for where, p in placed))

    def fdiff(self, argindex: int = 1) -> Expr:
        side = argindex - len(self.args) + 2  # 1 for u, 2 for v
        if side < 1:
            return super().fdiff(argindex)
        upper, lower = self.lists()
        factor = Mul(*upper[0], *upper[side]) / Mul(*lower[0], *lower[side])
        return factor * self._raised("ABDE" if side == 1 else "ACDF")


class kampe_de_feriet(DoubleSeries):
    """kampe_de_feriet([A, B, C], [D, E, F], u, v)."""

    nargs = 4
    list_shape = (3, None)
    usage = "[A, B, C], [D, E, F], u and v, where each of A to F is a list"

    def _raised(self, names: str) -> Expr:
        placed = zip("ABCDEF", (*self.args[0], *self.args[1]), strict=True)
        parts = [[p + int(where in names) for p in part] for where, part in placed]
        return self.func(parts[:3], parts[3:], *self.args[2:])


class appellf2(DoubleSeries):
    """Appell's F2(a, b1, b2, c1, c2; u, v)."""

    nargs = 7
    layout = "ABCEF"


class humbert_phi1(DoubleSeries):
    """Humbert's Φ1(a, b, c; u, v)."""

    nargs = 5
    layout = "ABD"


class humbert_phi2(DoubleSeries):
    """Humbert's Φ2(b1, b2, c; u, v)."""

    nargs = 5
    layout = "BCD"


class humbert_phi3(DoubleSeries):
    """Humbert's Φ3(b, c; u, v)."""

    nargs = 4
    layout = "BD"


class humbert_psi1(DoubleSeries):
    """Humbert's Ψ1(a, b, c1, c2; u, v)."""

    nargs = 6
    layout = "ABEF"


class humbert_psi2(DoubleSeries):
    """Humbert's Ψ2(a, c1, c2; u, v)."""

    nargs = 5
    layout = "AEF"


LAYOUTS = {appellf1: "ABCD"} | {f: f.layout for f in DoubleSeries.__subclasses__() if f.layout}


def lists_of(series: type, given: Sequence[Expr]) -> tuple[Lists, Lists]:
    """The parameters among a double series' arguments, sorted into ((A, B, C), (D, E, F))."""
    if series is kampe_de_feriet:
        return tuple(given[0]), tuple(given[1])
    placed = list(zip(LAYOUTS[series], given, strict=False))
    a, b, c, d, e, f = ([p for where, p in placed if where == name] for name in "ABCDEF")
    return (a, b, c), (d, e, f)


class tricomi_u(SpecialFunction):
    """Tricomi's confluent function U(a, b, z)."""

    nargs = 3

    def fdiff(self, argindex: int = 3) -> Expr:
        if argindex != 3:
            return super().fdiff(argindex)
        a, b, z = self.args
        return -a * tricomi_u(a + 1, b + 1, z)


class GammaInverse(SpecialFunction):
    """The z at which a regularised incomplete gamma function of order a has a given value."""

    nargs = 2
    is_nonnegative = True
    direction: ClassVar[int]

    def fdiff(self, argindex: int = 2) -> Expr:
        if argindex != 2:
            return super().fdiff(argindex)
        return self.direction * gamma(self.args[0]) * exp(self) * self ** (1 - self.args[0])


class gamma_p_inv(GammaInverse):
    """gamma_p_inv(a, p): the z with P(a, z) = p."""

    direction = 1


class gamma_q_inv(GammaInverse):
    """gamma_q_inv(a, q): the z with Q(a, z) = q."""

    direction = -1


class HermiteRule(SpecialFunction):
    nargs = 2

    @classmethod
    def _validate(cls, *arguments: Basic) -> None:
        n, size = arguments
        wrong = any(
            k.is_number and not (k.is_real and (k % 1).is_zero and 1 <= k <= HERMITE_NODES)
            for k in (n, size)
        )
        if wrong or (n.is_number and size.is_number and n > size):
            raise InputError(
                f"{cls.__name__}(n, N) takes whole numbers 1 <= n <= N <= {HERMITE_NODES}; "
                f"got n = {n}, N = {size}"
            )


class hermite_node(HermiteRule):
    """hermite_node(n, N): the n-th smallest zero of the Hermite polynomial H_N."""

    is_real = True


class hermite_weight(HermiteRule):
    """hermite_weight(n, N): the Gauss-Hermite weight at that node. The N add up to √π."""

    is_positive = True
