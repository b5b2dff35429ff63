"""The verdicts on the manuscript, as text and as the page docs/paper.md."""

from collections import Counter
from collections.abc import Sequence
from textwrap import dedent

from fadeform.proofs.claims.kinds import AllOf
from fadeform.proofs.claims.verdict import STRONGEST_FIRST, Verdict
from fadeform.proofs.paper.audit import NOT_CHECKED
from fadeform.proofs.paper.entry import Entry

Results = Sequence[tuple[Entry, Verdict]]

_INTRODUCTION = """\
    # The paper, checked

    These are verdicts on the authors' manuscript of M. Di Renzo, A. Guidotti and G. E. Corazza,
    "Average Rate of Downlink Heterogeneous Cellular Networks over Generalized Fading Channels - A
    Stochastic Geometry Approach", IEEE Trans. Commun., 2013. The journal's typeset version was not
    seen, and may not have the same misprints.

    Each statement is transcribed as printed, and a correction is a claim of its own.
    [verify.md](verify.md) says what each verdict means. An id shows the argument behind its row:

    ```console
    $ fadeform paper eq-11a
    ...
      hint: multiply by 2*pi*lambda
    ```

    - The true side is derived from the density, or is the definition, or is the engine's rate.
    - A printed rate is integrated on its own, for Nakagami-m links, in a few networks. Theorem 1 is
      also checked step by step. An inequality is `confirmed` if it is strict in every case tried.
    - In a case, a bar separates the values of two tiers. Links are Rayleigh, and the density is
      0.25, unless the case says otherwise.
    - Propositions 1 to 4 are proved, and are also compared to 30 digits with the derived T,
      lambdified into mpmath.
    - The error beside Propositions 2 to 4 is that of 5 nodes, in T, against the exact law.

    This page is the output of `fadeform paper --format markdown`.
    """


def _finding(verdict: Verdict) -> str:
    if verdict.counterexample is not None:
        return str(verdict.counterexample)
    if verdict.error is not None:
        return f"worst relative error {verdict.error}"
    return verdict.reason if verdict.verdict == "undecided" else ""


def _also(entry: Entry, verdict: Verdict) -> str:
    """The checks that a statement has passed beside its proof."""
    checks = claim.checks if verdict and isinstance(claim := entry.claim(), AllOf) else {}
    return "; ".join(f"also confirmed {name}" for name in checks)


def _tally(results: Results) -> str:
    counts = Counter(verdict.verdict for _, verdict in results)
    return ", ".join(f"{counts[kind]} {kind}" for kind in STRONGEST_FIRST if counts[kind])


def summary(results: Results) -> str:
    width, lines = max(len(entry.id) for entry, _ in results), []
    for entry, verdict in results:
        lines.append(f"{entry.id:{width}}  {verdict.verdict:13}  {entry.statement}")
        below = (_also(entry, verdict), _finding(verdict), verdict.hint and f"hint: {verdict.hint}")
        lines += [f"{'':{width + 17}}{text}" for text in below if text]
    unchecked = (f"- {line}" for line in NOT_CHECKED)
    return "\n".join(
        [*lines, "", f"In the manuscript: {_tally(results)}.", "Not checked:", *unchecked]
    )


def in_full(results: Results) -> str:
    return "\n\n".join(f"{entry.id}: {entry.statement}\n{verdict!r}" for entry, verdict in results)


def page(results: Results) -> str:
    def row(*cells: str) -> str:
        return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"

    rows = [
        row(
            f"`{e.id}`", e.statement, "; ".join(filter(None, [v.verdict, _also(e, v)])), _finding(v)
        )
        for e, v in results
    ]
    return "\n".join(
        [
            dedent(_INTRODUCTION),
            "## Verdicts\n",
            f"{_tally(results)}.\n",
            row("Id", "Statement", "Verdict", "Counterexample or error"),
            "|---|---|---|---|",
            *rows,
            "\n## Not checked\n",
            *(f"- {line}" for line in NOT_CHECKED),
        ]
    )
