"""Set-up times, from the events of -log_view."""
import re

from bench_cases import SRJ, Problem
from peers import peers
from programs import Programs
from race import best_peers
from tables import rounded, table

# None of these lies within another.
SRJ_EVENTS = ("PCSetUp", "SRJSetUp", "SRJCoarsen", "SRJEstimate")


def seconds_in(stage: str, log: str) -> dict[str, float]:
    """Of each event in that stage."""
    lines = log.partition(f": {stage}\n")[2].partition("---")[0]
    return {name: float(seconds) for name, seconds in re.findall(r"^(\w+) +\d+ \S+ (\S+)", lines, re.MULTILINE)}


def srj_seconds(programs: Programs, problem: Problem) -> list[float]:
    """For the first matrix, and for a changed one."""
    log = programs.run(problem.program, f"{problem.options} {SRJ} -change_matrix -log_view").text
    # SRJRenew holds the others, unless it ends in new levels.
    return [events.get("SRJRenew", 0) + ("SRJCoarsen" in events) * sum(events.get(name, 0) for name in SRJ_EVENTS)
            for events in (seconds_in("Main Stage", log), seconds_in("Changed matrix", log))]


def peer_seconds(programs: Programs, problem: Problem, name: str) -> float:
    log = programs.run(problem.program, f"{problem.options} {peers(problem)[name]} -log_view").text
    return seconds_in("Main Stage", log)["PCSetUp"]


def table_of_set_ups(programs: Programs, problems: list[Problem], repeats: int) -> str:
    rows = []
    for problem in problems:
        peer = best_peers(programs, problem)[0]
        runs = [[peer_seconds(programs, problem, peer), *srj_seconds(programs, problem)] for _ in range(repeats)]
        rows.append([str(problem), peer, *(rounded(1e3 * min(seconds)) for seconds in zip(*runs))])
    return table(["Problem", "Best peer", "Peer, ms", "SRJ, ms", "SRJ for a changed matrix, ms"], rows)
