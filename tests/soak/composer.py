"""Random MATLAB and Python scripts, composed from the statement makers in `makers/`.

A maker is a piece of code with holes. `<<a|b>>` is one of its alternatives. `$v` is a variable
of the pool and `$V` a new one, of a kind in `NAMES`; `$a` is a scalar that the maker may assign.
`$e` and `$x` are a scalar and a row expression, and `NUMBERS` has the constants. A hole keeps its
filling throughout a maker, and `$v2` is another. Only expressions and constants without a digit
are drawn anew each time.

Every maker keeps what its kinds promise, so any maker may follow any other. A comparison or a
rounding involves a threshold `$q`, whose many digits keep it away from a tie.
"""

import random
import re
import textwrap
from dataclasses import dataclass
from functools import cache
from pathlib import Path

NAMES = {
    "s": "snr K m Omega alpha gamma beta sigma rho Pt N0 d0 mu kappa eta lam E I S g_th R psi pl",
    "y": "delta margin bias skew drift excess",  # a scalar of either sign
    "n": "N L Nt Nr order",  # an integer from 3 to 6
    "v": "g w gains powers snrs dist pdp weights atten lambdas",  # three or more positive floats
    "o": "offs g_dB resid steps phases",  # a row of either sign, perhaps of one entry
    "c": "h col branch hd",  # a positive column of three or more
    "m": "H A G C W Rt",  # a positive matrix, at least 3 by 3
    "l": "users rates paths levels",  # a Python list of three or more positive floats
    "z": "counts orders bits slots",  # a NumPy array of three or more positive integers
    "r": "cfg par link opts",  # a struct or dict with a scalar `gain` and a row `taps`
    "f": "f pdf kernel loss shape",  # a positive function that works entry by entry
    "t": "tmp aux buf val cur acc part item z u",  # local to one maker, as are the next two
    "g": "helper path_gain combine scaled metric update branch_snr",
    "h": "Channel Link Fading Relay",
}
LOCAL = "tgh"
NUMBERS = {
    "d": lambda rng: str(rng.randint(3, 29) / 10 if rng.random() < 0.7 else rng.randint(1, 9) / 4),
    "p": lambda rng: str(rng.randint(2, 18) / 20),
    "i": lambda rng: str(rng.randint(2, 5)),
    "j": lambda rng: str(rng.randint(3, 6)),
    "k": lambda rng: str(rng.randint(7, 19)),
    "b": lambda rng: str(rng.randint(100, 300)),
    "q": lambda rng: f"{rng.randint(6000, 24000) / 10000:.4f}7",
    "u": lambda rng: ", ".join(str(n / 10) for n in rng.sample(range(2, 40), rng.randint(3, 5))),
}
IMPORTS = {
    "math": ["import math", "import math", "import math as mt", "from math import"],
    "np": ["import numpy as np"] * 6 + ["import numpy", "from numpy import"],
    "special": [
        "from scipy import special",
        "import scipy.special as sp",
        "import scipy.special",
        "from scipy.special import",
    ],
    "integrate": [
        "from scipy import integrate",
        "import scipy.integrate as si",
        "from scipy.integrate import",
    ],
    "stats": ["from scipy import stats", "import scipy.stats as st", "from scipy.stats import"],
}
HOLE = re.compile(r"\$([a-zA-Z])(\d?)")
CHOICE = re.compile(r"<<((?:(?!<<).)*?)>>")
SEPARATOR = re.compile(r"; (?=\w+\S* \S?= )")  # before an assignment
EXOTIC_SHARE = 0.03


@dataclass(frozen=True)
class Script:
    text: str  # what fadeform is given, with `name` and `settings`
    name: str
    settings: dict
    suffix: str
    program: str  # what the real interpreter runs, with the settings written in

    @property
    def tolerance(self):
        return 1e-6 if re.search(r"integral|quad", self.text) else 1e-9


@cache
def makers(language):
    """The makers by section: one a line under `-- name`, one a paragraph under `== name`."""
    text = (Path(__file__).parent / "makers" / f"{language}.txt").read_text()
    parts = re.split(r"^(--|==) (.+)\n", text, flags=re.MULTILINE)[1:]
    return {
        name: body.strip().split("\n" if mark == "--" else "\n\n")
        for mark, name, body in zip(parts[::3], parts[1::3], parts[2::3], strict=True)
    }


def words(text):
    """The bare names in a piece of code."""
    return set(re.findall(r"(?<![\w$.])[A-Za-z_]\w*", text))


class Composer:
    """A script as it grows, with the kind of each variable so far."""

    def __init__(self, rng, language):
        self.rng, self.makers = rng, makers(language)
        self.matlab = language == "matlab"
        self.in_function = rng.random() < 0.2
        self.pool, self.unread = {}, set()
        self.fixed, self.captured = set(), set()
        self.names, self.library = set(), set()
        self.body, self.functions = [], []

    def new_name(self, kind):
        stems, taken = NAMES[kind].split(), self.names | self.library
        free = [name for name in stems if name not in taken]
        name = self.rng.choice(free) if free else f"{self.rng.choice(stems)}_{len(self.names)}"
        self.names.add(name)
        return name

    def known(self, kind):
        if kind == "a":
            return [name for name in self.known("s") if name not in self.fixed]
        return [name for name in self.pool if self.pool[name] == kind]

    def lacking(self, maker):
        kinds = dict.fromkeys(kind for kind, _ in HOLE.findall(maker))
        pooled = [kind for kind in kinds if kind in ("a", *NAMES) and kind not in LOCAL]
        return [kind for kind in pooled if not self.known(kind)]

    def draw(self, section, ready=False):
        """A maker that calls no function which a variable shadows."""
        for _ in range(1000):
            maker = self.rng.choice(self.makers[section])
            while CHOICE.search(maker):
                maker = CHOICE.sub(lambda found: self.rng.choice(found[1].split("|")), maker)
            used = words(maker)
            barred = used & self.names or (self.in_function and "global" in used)
            if not barred and not (ready and self.lacking(maker)):
                self.library |= used
                return maker
        raise LookupError(f"no maker of the section '{section}' fits")

    def expression(self, kind, depth, read):
        section = {"e": "scalar", "x": "row"}[kind]
        simple = self.rng.random() < (0.25, 0.65, 1)[depth]
        maker = self.draw(f"simple {section}" if simple else section, ready=True)
        return self.fill(maker, {}, read, depth + 1), simple

    def fill(self, maker, holes, read, depth=0):
        """The maker with all holes filled but those of new variables; `read` gains what it uses."""

        def filling(found):
            kind, hole = found[1], found[0]
            if kind.isupper():
                return hole
            if kind in "ex":
                text, simple = self.expression(kind, depth, read)
                before, after = maker[: found.start()], maker[found.end() :]
                alone = before.endswith((" = ", "(", ", ")) and after[:1] in ";),\n"
                return text if simple or alone else f"({text})"
            if kind in NUMBERS and (hole not in holes or not found[2]):
                holes[hole] = NUMBERS[kind](self.rng)
            elif kind in LOCAL and hole not in holes:
                holes[hole] = self.new_name(kind)
            elif hole not in holes:
                names = self.known(kind)
                names = [name for name in names if name not in holes.values()] or names
                weights = [4 if name in self.unread else 1 for name in names]
                holes[hole] = self.rng.choices(names, weights)[0]
                read.add(holes[hole])
            return holes[hole]

        return HOLE.sub(filling, maker)

    def add(self, section):
        maker = self.draw(section)
        for kind in self.lacking(maker):
            self.add(f"new {'s' if kind == 'a' else kind}")
        holes, read, made = {}, set(), {}
        text = self.fill(maker, holes, read)
        if "$F" in maker:
            self.captured |= read
        for hole in dict.fromkeys(found[0] for found in HOLE.finditer(text)):
            kind, barred = hole[1].lower(), read | self.fixed | self.captured | set(made)
            old = [name for name in self.known(kind) if name not in barred | self.unread]
            reassign = old and kind != "f" and text.startswith(f"{hole} = ")
            name = self.rng.choice(old) if reassign and self.rng.random() < 0.3 else None
            holes[hole] = name or self.new_name(kind)
            made[holes[hole]] = kind
        text = HOLE.sub(lambda found: holes[found[0]], text)
        self.pool |= made
        if section != "clutter":
            # A maker without a new variable changes those that it names.
            self.unread -= read
            self.unread |= set(made or self.pool.keys() & set(holes.values()))
        if self.matlab:
            text, *functions = re.split(r"\n(?=function )", text)
            self.functions += functions
        if self.rng.random() < 0.8 and "\n" not in text:
            text = SEPARATOR.sub(";\n" if self.matlab else "\n", text)
        if "\n" not in text and self.rng.random() < 0.1:
            text += "  " + self.draw("remark")
        self.body.append(text)

    def statements(self):
        starts = r"^(?!end|else|elif|except|catch|[%#@\]})])\S"
        return len(re.findall(starts, "\n".join(self.body), flags=re.MULTILINE))

    def finish(self, result):
        """Assign a weighted sum of all that nothing has read yet, and of some other variables."""
        terms = []
        for name, kind in self.pool.items():
            if name in self.unread or self.rng.random() < 0.3 or not (terms or self.unread):
                term = self.fill(self.draw(f"total {kind}"), {f"${kind}": name}, set())
                terms.append(self.rng.choice(["", f"{NUMBERS['d'](self.rng)}*"]) + term)
        if self.matlab:
            self.body.append(f"{result} = " + " + ...\n    ".join(terms) + ";")
        elif self.rng.random() < 0.7:
            self.body.append(f"{result} = (" + "\n    + ".join(terms) + ")")
        else:
            self.body.append(f"{result} = " + " + \\\n    ".join(terms))


def with_imports(rng, code):
    """The import lines that the code needs, and the code with its modules named to suit them."""
    lines = []
    for module, styles in IMPORTS.items():
        use = rf"(?<![\w.]){module}\."
        if not (members := sorted(set(re.findall(use + r"(\w+)", code)))):
            continue
        line = rng.choice(styles)
        if line.endswith("import") and words(code) & set(members):
            line = styles[0]
        bare = line.endswith("import")
        lines.append(f"{line} {', '.join(members)}" if bare else line)
        code = re.sub(use, "" if bare else line.split()[-1] + ".", code)
    return "".join(line + "\n" for line in lines), code


def assignments(values, end):
    return "".join(f"{name} = {value}{end}\n" for name, value in values.items())


def matlab_script(composer, result, defaults, settings):
    body, name = "\n".join(composer.body) + "\n", result
    functions = "".join(f"\n{function}\n" for function in composer.functions)
    if composer.in_function:
        name = "analysis"
        for count, (key, value) in reversed(list(enumerate(defaults.items(), 1))):
            if key not in settings:
                body = f"if nargin < {count}, {key} = {value}; end\n{body}"
        head = f"function {result} = {name}({', '.join(defaults)})\n"
        text = f"{head}{textwrap.indent(body, '    ')}end\n{functions}"
        start, functions = f"{result} = {name}({', '.join(settings.values())});\n", text
    else:
        opening = composer.rng.choice(["", "", "clear; clc;\n", "clear all\nclose all\n"])
        text = opening + assignments(defaults, ";") + body + functions
        start = assignments(defaults | settings, ";") + body
    # Octave takes functions after a script's statements only if the script is a function too.
    program = f"function {result} = generated()\n{start}end\n{functions}"
    return Script(text, name, settings, ".m", program)


def python_script(composer, result, defaults, settings):
    opening = assignments(defaults, "")
    imports, code = with_imports(composer.rng, opening + "\n".join(composer.body) + "\n")
    body, name = code.removeprefix(opening), result
    if composer.in_function:
        name = "analysis"
        head = ", ".join(key if key in settings else f"{key}={defaults[key]}" for key in defaults)
        code = f"def {name}({head}):\n" + textwrap.indent(f"{body}return {result}\n", "    ")
        program = f"{code}{name} = {name}({', '.join(settings.values())})\n"
    else:
        program = assignments(defaults | settings, "") + body
    plotting = "import matplotlib.pyplot as plt\n" if "plt." in code else ""
    return Script(f"{imports}{plotting}\n{code}", name, settings, ".py", imports + program)


def random_script(seed):
    """A script with one real result: MATLAB for an even seed, and Python for an odd one."""
    rng = random.Random(seed)
    composer = Composer(rng, "python" if seed % 2 else "matlab")
    defaults, others = {}, {}
    for kind in rng.choice(["s", "ss", "sn", "ssn"]):
        name, number = composer.new_name(kind), NUMBERS["d" if kind == "s" else "j"]
        composer.pool[name], defaults[name], others[name] = kind, number(rng), number(rng)
    composer.unread |= set(defaults)
    count = rng.randint(1, len(others)) if composer.in_function or rng.random() < 0.3 else 0
    settings = dict(list(others.items())[:count])
    if not composer.in_function:
        composer.fixed |= set(settings)  # so that only one assignment can be meant

    composer.add("new v")
    length, exotic = rng.randint(4, 19), rng.random() < EXOTIC_SHARE
    while composer.statements() + len(defaults) < length:
        composer.add(rng.choices(["line", "block", "clutter"], [5, 4, 1])[0])
    if exotic:
        composer.add("exotic")
    result = rng.choice(["Pout", "ber", "capacity", "result", "coverage"])
    composer.finish(result)
    if rng.random() < 0.3:
        composer.add("clutter")
    return (matlab_script if composer.matlab else python_script)(
        composer, result, defaults, settings
    )
