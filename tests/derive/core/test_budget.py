"""No result depends on the clock, which is a fake one here."""

import itertools
import os
import signal
import subprocess
import sys
import time

import mpmath
import pytest

import fadeform as ff
from fadeform.derive.core import budget, clock
from fadeform.derive.core.budget import TooMuchWork, as_last_resort, remembered, within_steps
from fadeform.derive.core.clock import OutOfTime, within_time


def forever():
    while True:
        step()


def step():
    pass


@pytest.fixture
def racing(monkeypatch):
    """Each look at the processor's clock finds it an hour later."""
    monkeypatch.setattr(clock, "processor_clock", lambda: itertools.count(0, 3600).__next__)
    monkeypatch.setattr(clock, "_LOOK_EVERY", 0.001)
    return monkeypatch


def test_work_is_cut_off_at_the_same_step_every_time():
    def counted():
        taken.clear()
        while True:
            taken.append(step())

    taken, counts = [], set()
    for _ in range(3):
        with pytest.raises(TooMuchWork, match="5,000 symbolic steps"):
            within_steps(5000, counted)
        counts.add(len(taken))
    assert len(counts) == 1


@pytest.mark.parametrize(("outer", "inner"), [(2000, 10**12), (50_000, 2000)])
def test_limits_nest_and_no_handler_swallows_the_outer(outer, inner):
    def stubborn():
        while True:
            try:
                within_steps(inner, forever)
            except Exception:
                continue

    with pytest.raises(TooMuchWork, match=f"{outer:,}"):
        within_steps(outer, stubborn)


def test_timers_nest(racing):
    with pytest.raises(OutOfTime):
        within_time(1, lambda: within_time(1e12, forever))


def test_a_stop_restores_mpmaths_precision(monkeypatch):
    def careless():
        mpmath.mp.prec += 54
        forever()

    monkeypatch.setattr(mpmath.mp, "prec", 61)
    with pytest.raises(TooMuchWork, match="symbolic steps"):
        within_steps(5000, careless)
    assert mpmath.mp.prec == 61
    with pytest.raises(OutOfTime):
        within_time(0.001, careless)
    assert mpmath.mp.prec == 61


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_no_thread_is_left_at_a_fork_and_the_child_keeps_time():
    script = """if True:
        import os, threading
        from fadeform.derive.core.clock import OutOfTime, within_time
        def forever():
            while True: pass
        within_time(1, int)
        if os.fork():
            print(threading.active_count(), os.waitstatus_to_exitcode(os.wait()[1]))
        else:
            try: within_time(0.001, forever)
            except OutOfTime: os._exit(7)"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "1 7\n"


def test_a_late_result_is_not_remembered(racing):
    @remembered(4)
    def result():
        try:
            return as_last_resort(1, work)
        except TooMuchWork:
            return "fallback"

    work = forever
    assert result() == "fallback"
    racing.undo()
    work = str
    assert result() == ""


def test_running_out_of_time_gives_a_labelled_fallback_or_no_verdict(monkeypatch):
    law = "pdf(x^2*exp(-x/7)/686)"

    def late_in_the_search(seconds, work):
        if any(
            f.f_code.co_name in ("_by_the_routes", "_attempted", "textbook_forms")
            for f in _callers()
        ):
            raise OutOfTime("processor time ran out")
        return within_time(seconds, work)

    monkeypatch.setattr(budget, "within_time", late_in_the_search)
    late = ff.closed_forms(law, "M")["M"]
    assert late.form == "integral" and "time ran out" in " ".join(s.title for s in late.steps)
    assert ff.verify(law, "M", "(1+7*y)^-3").verdict == "undecided"
    monkeypatch.undo()
    assert ff.closed_forms(law, "M")["M"].form == "closed"
    assert ff.verify(law, "M", "(1+7*y)^-3").verdict == "proved"


def _callers():
    frame = sys._getframe()
    while frame:
        yield frame
        frame = frame.f_back


def test_the_wall_clock_has_no_say(monkeypatch):
    for name in ("monotonic", "time", "perf_counter"):
        monkeypatch.setattr(time, name, itertools.count(0, 3600).__next__)
    assert ff.closed_forms("weibull(k=1.37)", "Z")["Z"].form == "closed"
    assert ff.verify("nakagami(m=1.37)", "M", "(1+y/1.37)^-1.37").verdict == "proved"


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="needs POSIX signals")
def test_a_pause_uses_up_no_time():
    script = (
        "import os, signal\n"
        "from fadeform.derive.core.clock import within_time\n"
        "def work():\n"
        "    os.kill(os.getpid(), signal.SIGSTOP)\n"
        "    return sum(1 for _ in range(1_000_000))\n"
        "print(within_time(1, work))"
    )
    child = subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True)
    os.waitpid(child.pid, os.WUNTRACED)
    time.sleep(1.5)
    child.send_signal(signal.SIGCONT)
    assert child.communicate()[0] == "1000000\n"
