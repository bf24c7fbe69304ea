"""Runs the built programs. CTest describes the build in the environment."""
import os
import re
import shlex
import subprocess
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["SRJ_BUILD_DIR"])
LIBRARY = BUILD / "lib" / "libpetscsrj.so"
LOAD = f"-dll_append {LIBRARY}"
RANKS = [int(count) for count in os.environ["SRJ_TEST_RANKS"].split(",")]
IS_COMPLEX = os.environ["SRJ_IS_COMPLEX"] == "1"


def program(name):
    return BUILD / "bin" / name


def run(name, options="", ranks=1, succeeds=True, **settings):
    """Returns the output of a program in build/bin, or at a full path."""
    launcher = [os.environ["SRJ_MPIEXEC"], "-n", str(ranks)] if ranks > 1 else []
    command = launcher + [str(program(name))] + shlex.split(options)
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, **settings)
    output = done.stdout + done.stderr
    if (done.returncode == 0) != succeeds:
        raise AssertionError(f"{shlex.join(command)} returned {done.returncode}:\n{output[-4000:]}")
    return output


def blocks_of(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (SOURCE / page).read_text(), re.DOTALL | re.MULTILINE)


def closing_line(output):
    line = [line for line in output.splitlines() if "sweeps=" in line][-1]
    return {key: value if key == "failure" else float(value) for key, value in re.findall(r"(\w+)=(\S+)", line)}


def true_residuals(output):
    """For each solve under -ksp_monitor_true_residual, its last ||b - Ax|| / ||b||."""
    solves = re.findall(r"\|\|r\(i\)\|\|/\|\|b\|\| (\S+)\n\s*Linear \S* ?solve (\w+)", output)
    return [float(residual) if verdict == "converged" else float("inf") for residual, verdict in solves]
