import gc
import os
from collections import defaultdict
from itertools import count

import pytest

# Set before NumPy loads: the matrices are small, and the test workers already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(100_000)  # as the command does: SymPy makes many long-lived objects

# These share their values, and take longest. They go first, so that no worker waits at the end.
FIRST = ("test_the_whole_paper", "test_every_statement_fails_once_it_is_mutated")
# The costliest tests, by the start of their names.
SLOW = (
    *FIRST,
    "test_large_parameters[generalized-k(m=99",
    "test_evaluators_give_the_same_values_in_a_fresh_process",
    "test_every_public_call_is_the_same_at_8_bits",
    "test_local_processes_and_a_dask_cluster_change_no_digit",
    "test_a_tiny_coverage_is_no_alias",
    "test_a_random_claim[3]",
    "test_a_random_law[9]",
    "test_forms_agree_with_quadrature_inside_and_at_the_edges[fluctuating-two-ray]",
    "test_forms_agree_with_quadrature_inside_and_at_the_edges[alpha-kappa-mu]",
    "test_forms_agree_with_quadrature_inside_and_at_the_edges[gamma-gamma-pointing]",
    "test_doubles_keep_their_digits_in_the_corners[rice(K=100)",
    "test_doubles_keep_relative_accuracy_in_the_corners[rice(K=100)-8",
    "test_z_is_at_worst_one_series[pdf(x^(p - 1)*exp(-x - 1/x)",
    "test_a_mutant_is_refuted_exactly_when_it_changes_the_value[nakagami-T-meijerg",
    "test_a_true_rewriting_is_proved[4-",
    "test_values[pdf(foxh(",
    "test_results_from_the_literature[Zhang",
)
# Of these long files, `make test` runs every fourth test, and `make test-slow` the others.
SAMPLED = """reference_densities catalogue paper docs coverage rules verify textbook whole_domain
    generated_scripts commands combined rates corners slice simulate_command released quantities
    octave admission array_functions gains simulate composition mutations lambdify measures arrays
    derived_forms values distribution""".split()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.name not in FIRST)
    places = defaultdict(count)
    for item in items:
        is_sampled = item.path.stem.removeprefix("test_") in SAMPLED
        if item.name.startswith(SLOW) or (is_sampled and next(places[item.path]) % 4 != 2):
            item.add_marker(pytest.mark.slow)
