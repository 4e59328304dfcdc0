"""A solve loads only the compiled part of cyipopt, and leaves the package whole for others."""

import pytest

SOLVE = """
import sys
from tradecredit import load_problem, solve
assert round(solve(*load_problem("default-risk-1")).profit, 2) == 4903.54
"""


def test_solving_loads_no_scipy(fresh_python):
    run = fresh_python(SOLVE + "print('scipy' in sys.modules)")
    assert (run.out, run.err) == ("False\n", "")


@pytest.mark.parametrize(
    "line",
    [
        "import cyipopt; minimize_ipopt = cyipopt.minimize_ipopt",
        "from cyipopt import minimize_ipopt",
        "from cyipopt import *",
        "from cyipopt.scipy_interface import minimize_ipopt",
    ],
)
def test_cyipopt_works_as_ever_after_a_solve(fresh_python, line):
    use = """
found = minimize_ipopt(lambda x: (x[0] - 2) ** 2, [0.0], options={"sb": "yes"})
import cyipopt
assert cyipopt.CyIpoptEvaluationError is cyipopt.exceptions.CyIpoptEvaluationError
print(round(found.x[0], 4), hasattr(cyipopt, "__version__"), hasattr(cyipopt, "nonsense"))
"""
    run = fresh_python(SOLVE + line + use)
    assert (run.out, run.err) == ("2.0 True False\n", "")


def test_a_build_whose_compiled_part_needs_the_package_is_imported_whole(fresh_python, tmp_path):
    (tmp_path / "ipopt_wrapper.py").write_text("raise ImportError('no library')")
    (tmp_path / "cyipopt").mkdir()
    (tmp_path / "cyipopt" / "__init__.py").write_text("Problem = 'from the package'")
    load = "from tradecredit.solvers.backends.cyipopt_import import problem_class\n"
    assert fresh_python(load + "print(problem_class())").out == "from the package\n"
