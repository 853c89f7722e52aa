"""What HiGHS says is passed on for what it is, and what it prints is not."""

import subprocess
import sys

import pytest

import mcrisk
from mcrisk.planning.linear import Program


def test_a_program_that_highs_refuses_is_not_called_infeasible():
    program = Program()
    x = program.variables(1, 1.0)
    program.at_most(2.0, x)
    assert program.solve(x, 0, 1e9).x is None
    program.at_most(x * 1e30, 1.0)
    with pytest.raises(mcrisk.InputError, match="the solver refuses the numbers"):
        program.solve(x, 0, 1e9)


@pytest.mark.skipif(sys.platform == "win32", reason="calls the C library of POSIX")
def test_what_the_solver_prints_is_hidden():
    code = """
import ctypes, scipy.optimize
from mcrisk.planning.linear import Program
milp = scipy.optimize.milp
scipy.optimize.milp = lambda *a, **k: ctypes.CDLL(None).printf(b"stray line\\n") and milp(*a, **k)
program = Program()
x = program.variables(1, 5.0)
program.at_most(2.0, x)
print("before")
print(program.solve(x, 0, 1e9).cost)
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).stdout == b"before\n2.0\n"
