"""Finds a problem's best peers, and times SRJ against them."""
import json
import math
from dataclasses import dataclass, replace
from typing import Optional

from bench_cases import SRJ, Problem
from peers import peers
from programs import ProgramFailed, Programs

MANY_SOLVES = 10
# The first peer gets this many seconds. A later one is stopped when it cannot win any more, with these margins.
FIRST_LIMIT, LIMIT_FACTOR, LIMIT_MARGIN = 120.0, 1.1, 0.3
# Beyond this many points, a peer must first come within that factor of the best on a grid of half the side.
MOST_POINTS_FOR_ALL, NEAR_THE_BEST = 500_000, 1.6


@dataclass
class Timing:
    """In seconds; infinite for a failure."""
    first: float = math.inf  # the set-up and one solve
    later: float = math.inf  # each further solve
    megabytes: float = math.inf
    untimed: float = 0  # starting the program and assembling

    @property
    def many(self) -> float:
        return self.first + (MANY_SOLVES - 1) * self.later

    def best_with(self, other: "Timing") -> "Timing":
        """Noise only adds time."""
        return Timing(min(self.first, other.first), min(self.later, other.later), min(self.megabytes, other.megabytes))


def timing(programs: Programs, problem: Problem, solver: str, solves: int, limit: Optional[float] = None) -> Timing:
    try:
        options = f"{problem.options} -solves {solves} {solver}"
        output = programs.run(problem.program, options, problem.ranks, limit=limit)
    except ProgramFailed:
        return Timing()
    # A Krylov method stops by its updated residual, which drifts from the true one.
    if not output["residual"] < 2 * problem.tolerance:
        return Timing()
    later = (output["seconds"] - output["first"]) / (solves - 1) if solves > 1 else math.inf
    return Timing(output["first"], later, output["peak_mb"], output.wall_seconds - output["seconds"])


def trials(programs: Programs, problem: Problem, names: list[str]) -> dict[str, Timing]:
    found: dict[str, Timing] = {}
    limit, options = FIRST_LIMIT, peers(problem)
    for name in filter(options.__contains__, names):
        result = found[name] = timing(programs, problem, options[name], 2, limit)
        limit = min(limit, LIMIT_FACTOR * (result.untimed + result.many) + LIMIT_MARGIN)
    if all(math.isinf(result.first) for result in found.values()):
        raise ProgramFailed(f"no peer solves {problem}")
    return found


def search(programs: Programs, problem: Problem) -> list[str]:
    """The best peer for one solve, and the best for many."""
    names = list(peers(problem))
    if problem.points > MOST_POINTS_FOR_ALL:
        found = trials(programs, replace(problem, n=(problem.n + 1) // 2), names)
        first, many = min(result.first for result in found.values()), min(result.many for result in found.values())
        names = [name for name, result in found.items()
                 if result.first < NEAR_THE_BEST * first or result.many < NEAR_THE_BEST * many]
    found = trials(programs, problem, names)
    return [min(found, key=lambda name: found[name].first), min(found, key=lambda name: found[name].many)]


def best_peers(programs: Programs, problem: Problem) -> list[str]:
    """The search is slow, so its result is kept in the build folder."""
    path = programs.build / "best-peers.json"
    kept: dict[str, list[str]] = json.loads(path.read_text()) if path.exists() else {}
    if str(problem) not in kept:
        kept[str(problem)] = search(programs, problem)
        path.write_text(json.dumps(kept, indent=1))
    return kept[str(problem)]


@dataclass
class Race:
    problem: Problem
    peer_for_one: str
    peer_for_many: str
    timings: dict[str, Timing]  # of those two and of "SRJ"


def race(programs: Programs, problem: Problem, repeats: int) -> Race:
    """The solvers run in turn. Their first runs make all the solves, and the others only two."""
    for_one, for_many = best_peers(programs, problem)
    solvers = {"SRJ": SRJ} | {name: peers(problem)[name] for name in (for_one, for_many)}
    timings = {name: Timing() for name in solvers}
    for repeat in range(repeats):
        for name in solvers if repeat == 0 else ("SRJ", for_one):
            result = timing(programs, problem, solvers[name], MANY_SOLVES if repeat == 0 else 2)
            timings[name] = timings[name].best_with(result)
    print(f"{problem}: {timings[for_one].first / timings['SRJ'].first:.2f} times as fast as {for_one}", flush=True)
    return Race(problem, for_one, for_many, timings)
