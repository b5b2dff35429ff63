"""The scalar functions and constants of each library, with its own order of arguments."""

from collections.abc import Callable, Mapping, Sequence

from sympy import S

from fadeform.derive.core.errors import Misread
from fadeform.derive.functions.guards import Value
from fadeform.derive.text import spellings

Function = Callable[[Sequence[Value], Mapping[str, Value]], Value]
_COMMON = "exp log log10 sqrt sin cos tan sinh cosh tanh floor"
_NAMES = {
    "matlab": f"{_COMMON} log2 abs ceil sign atan asin acos gamma gammaln gammainc factorial "
    "nchoosek erf erfc qfunc besseli besselj besselk hypergeom meijerG marcumq expint igamma beta "
    "db2pow pow2db real imag mod min max gampdf gamcdf normcdf raylpdf sym",
    "builtins": "abs pow",
    "math": f"{_COMMON} log2 ceil atan gamma lgamma factorial comb erf erfc pow fabs",
    "numpy": f"{_COMMON} log2 abs ceil arctan power maximum minimum real imag square",
    "scipy.special": "gamma gammaln gammainc gammaincc erf erfc iv kv jv i0 k0 hyp1f1 hyp2f1 comb "
    "binom factorial exp1 expi expn beta poch",
    "mpmath": f"{_COMMON} gamma gammainc erf erfc besseli besselk hyper meijerg hyp2f1 mpf",
    "sympy": f"{_COMMON} gamma erf erfc besseli besselk hyper meijerg Rational lowergamma",
}


def function_of(module: str, name: str) -> Function | None:
    """The library's function, of its positional and its keyword arguments."""
    if name not in _NAMES.get(module, "").split():
        return None

    def call(given: Sequence[Value], named: Mapping[str, Value]) -> Value:
        if named:
            raise Misread(f"the argument {next(iter(named))} of {name} cannot be read")
        return spellings.call(name, given, [module.partition(".")[0]])

    return call


def constant_of(module: str, name: str) -> Value | None:
    """The library's constant."""
    known = {"pi": S.Pi, "inf": S.Infinity, "Inf": S.Infinity, "oo": S.Infinity}
    return None if module == "builtins" else known.get(name)


def takes_lists(module: str, name: str) -> bool:
    """Whether the function takes lists of parameters, and so is not applied entry by entry."""
    return name in ("hyper", "meijerg", "hypergeom", "meijerG")
