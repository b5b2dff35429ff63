"""A coefficient such as a_k, which the text defines for a general index or one by one."""

import re
from collections.abc import Callable, Sequence

from sympy import And, Eq, Expr, S

from fadeform.derive.text.scope import Abbreviation, Listed, Scope, at_arguments

_USUAL_INDICES = frozenset("ijkln")


class Indexed(Abbreviation):
    """A definition whose subscripts, `letters`, occur in its formula."""

    letters: tuple[str, ...] = ()

    def at(self, outer: Scope, indices: Sequence[Expr]) -> Expr:
        def read(given: dict[str, Expr]) -> Expr:
            caller = outer.without(())
            caller.shared |= given  # so that the definitions which it uses see them too
            for index, mask in zip(indices, given.values(), strict=True):
                caller.spans |= {mask: outer.spans[index]} if index in outer.spans else {}
            value = self.within(caller, self.symbols, self.read)
            self.indices -= given.keys()
            return value

        return at_arguments(dict(zip(self.letters, indices, strict=True)), read)


def coefficient(
    scope: Scope, stem: str, count: int, indices: Callable[[], list[Expr]], is_running: bool
) -> Expr | None:
    """The value of `stem` with `count` subscripts, or None if the text does not define it.

    They are running if a sum's variable or a formula is among them; else they may be a mere label.
    """
    if not is_running and not any(isinstance(m, Indexed) for m in scope.symbols.values()):
        return None
    rule, listed = None, {}
    for name, meaning in scope.symbols.items():
        if isinstance(meaning, Indexed) and len(meaning.letters) == count:
            letters = name[len(stem) :].replace("_", "")
            if name.startswith(f"{stem}_") and letters == "".join(meaning.letters):
                rule = meaning
        elif numbers := re.fullmatch(rf"{re.escape(stem)}((?:_\d{{1,6}}){{{count}}})", name):
            listed[name] = [int(number) for number in numbers[1][1:].split("_")]
    if rule is None and not (listed and is_running):
        return None
    values = indices()
    if not is_running:
        counted = all(v.is_Integer or (v.is_Symbol and v.name.isupper()) for v in values)
        usual = rule is not None and _USUAL_INDICES.issuperset(rule.letters)
        return rule.at(scope, values) if rule and counted and usual else None
    cases = [(scope.symbol(name), And(*map(Eq, values, at))) for name, at in listed.items()]
    general = [(rule.at(scope, values), S.true)] if rule else []
    return Listed(*cases, *general) if cases else general[0][0]
