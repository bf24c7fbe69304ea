"""Counts messages and reductions, which do not depend on the machine."""
from bench_cases import SRJ, Problem
from peers import peers
from programs import Programs
from tables import rounded, table


def counts(programs: Programs, problem: Problem, name: str) -> list[str]:
    output = programs.run("diffusion", f"{problem.options} {peers(problem).get(name, SRJ)} -log_view", problem.ranks)
    return [name, str(problem), f"{output.logged('MPI Msg Count', 0):.0f}",
            rounded(output.logged("MPI Msg Len (bytes)", 0) / 1e6), f"{output.logged('MPI Reductions', 0):.0f}"]


def table_of_counts(programs: Programs, problems: list[Problem]) -> str:
    return table(["Solver", "Problem", "Messages", "MB", "Reductions"],
                 (counts(programs, problem, name) for problem in problems for name in ("SRJ", "tuned PCMG")))
