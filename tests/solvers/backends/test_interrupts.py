"""Ctrl-C at the worst moments: it must arrive, and the next solve must be right."""

import pytest

PRESS = """
import signal, sys
from tradecredit import load_problem, solve

def press(frame, event, argument):
    if event == "call" and frame.f_code.co_name == {inside!r}:
        sys.setprofile(None)
        signal.raise_signal(signal.SIGINT)

# A test run in the background would hand down an ignored signal.
signal.signal(signal.SIGINT, signal.default_int_handler)
problem = load_problem("default-risk-1")
sys.setprofile(press)
try:
    solve(*problem, options={options})
except KeyboardInterrupt:
    print(round(solve(*problem).profit, 2))
"""


@pytest.mark.parametrize(
    ("inside", "options"),
    [
        # cyipopt calls this for the Hessian's structure, in the solve that tries an option.
        pytest.param("tril", {"tol": 1e-9}, id="trial structure"),
        pytest.param("hessian", {"tol": 1e-9}, id="trial hessian"),
        pytest.param("hessian", {}, id="hessian"),
        pytest.param("set_res", {}, id="casadi buffer"),
    ],
)
def test_ctrl_c_inside_a_compiled_library(fresh_python, inside, options):
    run = fresh_python(PRESS.format(inside=inside, options=options))
    assert (run.status, run.out, run.err) == (0, "4903.54\n", "")
