"""Random laws, claims, equations and scripts, on all cores. `make soak` runs it; see --help."""

import argparse
import multiprocessing
import sys
import time
from collections import Counter

from soak import scripts
from soak.checks import check_claim, check_law
from soak.claims import random_claim
from soak.composer import random_script
from soak.equations import check_equation, random_equation
from soak.laws import random_law

from fadeform.derive.core.clock import within_time


def check_script(seed, truth):
    return scripts.judge(random_script(seed), truth)


KINDS = {
    "law": (check_law, lambda seed: random_law(seed).text),
    "claim": (check_claim, random_claim),
    "equation": (check_equation, random_equation),
    "script": (check_script, lambda seed: f"python -m soak.scripts --show {seed}"),
}


def attempt(task):
    kind, seed, seconds, *more = task
    start = time.process_time()
    try:
        outcome = within_time(seconds, lambda: KINDS[kind][0](seed, *more))
    except Exception as error:
        outcome = f"FAILED: {type(error).__name__}: {error}"
    return kind, seed, outcome, time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    sizes = {"laws": 2000, "claims": 500, "equations": 2000, "scripts": 2000}
    for name, default in (sizes | {"first": 0, "seconds": 600}).items():
        parser.add_argument(f"--{name}", type=int, default=default)
    given = parser.parse_args()
    seeds = {kind: range(given.first, given.first + vars(given)[f"{kind}s"]) for kind in KINDS}
    try:
        truths = scripts.truths([*map(random_script, seeds["script"])])
    except FileNotFoundError as missing:
        return str(missing)
    tasks = [("script", n, given.seconds, t) for n, t in zip(seeds["script"], truths, strict=True)]
    tasks += [(k, n, given.seconds) for k in ("equation", "claim", "law") for n in seeds[k]]
    counts = Counter()
    with multiprocessing.Pool(maxtasksperchild=200) as pool:
        for kind, seed, outcome, seconds in pool.imap_unordered(attempt, tasks):
            counts[kind, head := outcome.partition(":")[0]] += 1
            if head in ("FAILED", "refused") or "undecided" in head or seconds > 10:
                print(f"{kind} {seed}, {seconds:.0f} s: {KINDS[kind][1](seed)}")
                print(f"    {outcome[:400]}", flush=True)
    for (kind, head), count in sorted(counts.items()):
        print(f"{count:5} {kind}s {head}")
    are_read = (counts[k, "right"] >= 0.95 * len(seeds[k]) for k in ("script", "equation"))
    return any(head == "FAILED" for _, head in counts) or not all(are_read)


if __name__ == "__main__":
    sys.exit(main())
