"""A small mixed-integer program, and a way to solve it that Ctrl-C can stop."""

import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from ..crowd.progress import tick
from ..inputs import Array

Range = tuple[float, float]
OUT_OF_TIME = 1  # a status of scipy.optimize.milp
INFEASIBLE = "The problem is infeasible"  # its message; the status 2 is also that of a faulty model
MAX_SECONDS_HERE = 2.0  # seconds; HiGHS ignores Ctrl-C, so a longer solve gets its own process
SOLVER_SCRIPT = """
import os, pathlib, pickle, sys, threading
from scipy.optimize import milp

def end_with_the_caller():
    os.read(0, 1)
    os._exit(1)

threading.Thread(target=end_with_the_caller, daemon=True).start()
question, answer = map(pathlib.Path, sys.argv[1:])
result = milp(**pickle.loads(question.read_bytes()))
answer.write_bytes(pickle.dumps((result.message, result.x)))
"""


class Program:
    """Linear expressions are vectors of `size` coefficients. Entry 0 is the constant term."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.columns: list[tuple[float, float, bool]] = []
        self.rows: list[Array] = []
        self.one = self.variable(1, 1)

    def variable(self, low: float, high: float, binary: bool = False) -> Array:
        expression = np.zeros(self.size)
        expression[len(self.columns)] = 1
        self.columns.append((low, high, binary))
        return expression

    def binary(self) -> Array:
        return self.variable(0, 1, binary=True)

    def non_negative(self, *expressions: Array) -> None:
        self.rows += expressions

    def product(self, on: Array, value: Array, when_on: Range, when_off: Range) -> Array:
        """on·value for a binary `on`, given the range of `value` in each case."""
        z, off = self.variable(min(when_on[0], 0), max(when_on[1], 0)), self.one - on
        self.non_negative(z - when_on[0] * on, when_on[1] * on - z)
        self.non_negative(value - z - when_off[0] * off, when_off[1] * off - value + z)
        return z

    def maximise(self, objective: Array, deadline: float) -> tuple[bool, Array | None]:
        """Whether the program is proved infeasible, and the best solution found, if any."""
        low, high, binary = np.array(self.columns).T
        problem = {
            "c": -objective[: len(low)],
            "integrality": binary,
            "bounds": (low, high),
            "constraints": (np.array(self.rows)[:, : len(low)], 0, np.inf),
        }
        message, solution = _solve(problem, deadline, presolve=True)
        if INFEASIBLE in message:  # the presolve of SciPy 1.15.0 to 1.17.0 can say so wrongly
            message, solution = _solve(problem, deadline, presolve=False)
        if solution is None:
            return INFEASIBLE in message, None
        return False, np.pad(solution, (0, self.size - len(solution)))


def _solve(problem: dict[str, Any], deadline: float, presolve: bool) -> tuple[str, Array | None]:
    from scipy.optimize import milp  # slow to import, and only tiny instances need it

    def options(most: float) -> dict[str, Any]:
        return {"presolve": presolve, "time_limit": min(max(deadline - time.monotonic(), 0), most)}

    result = milp(**problem, options=options(MAX_SECONDS_HERE))
    if result.status != OUT_OF_TIME or time.monotonic() >= deadline:
        return result.message, result.x
    return _solve_apart(problem | {"options": options(np.inf)})


def _solve_apart(arguments: dict[str, Any]) -> tuple[str, Array | None]:
    """Solve in a process that ends with this call, however the call ends."""
    with tempfile.TemporaryDirectory() as folder:
        question, answer = Path(folder, "question"), Path(folder, "answer")
        question.write_bytes(pickle.dumps(arguments))
        command = [sys.executable, "-P", "-c", SOLVER_SCRIPT, str(question), str(answer)]
        quiet: Any = dict.fromkeys(["stdout", "stderr"], subprocess.DEVNULL)
        with subprocess.Popen(command, stdin=subprocess.PIPE, **quiet) as solver:
            try:
                while solver.poll() is None:
                    time.sleep(0.05)
                    tick()
            finally:
                solver.kill()
        return pickle.loads(answer.read_bytes()) if solver.returncode == 0 else ("", None)
