"""Counts messages and reductions, which do not depend on the machine."""
from bench_cases import SRJ, Problem
from peers import peers
from programs import Programs
from tables import rounded, table


def counts(programs: Programs, problem: Problem, name: str) -> list[str]:
    options = f"{problem.options} {peers(problem).get(name, SRJ)} -log_view"
    output = programs.run("diffusion", options, problem.ranks)
    # PETSc sets a solver up before it starts the clock of KSPSolve.
    events = [output.event("KSPSolve")] + [output.event("PCSetUp")] * (name != "SRJ")
    return [name, str(problem), f"{sum(event.messages for event in events) / problem.ranks:.0f}",
            rounded(sum(event.messages * event.message_bytes for event in events) / problem.ranks / 1e6),
            f"{sum(event.reductions for event in events):.0f}"]


def table_of_counts(programs: Programs, problems: list[Problem]) -> str:
    return table(["Solver", "Problem", "Messages from a rank", "MB from a rank", "Reductions"],
                 (counts(programs, problem, name) for problem in problems for name in ("SRJ", "tuned PCMG")))
