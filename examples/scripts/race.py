"""Finds a problem's best peer, and times SRJ against it."""
import math
import statistics
from dataclasses import dataclass
from typing import Optional

from bench_cases import SRJ, Problem, peers
from programs import Output, ProgramFailed, Programs, TooSlow

# A peer is stopped once its process has run this much longer than the best one's.
LIMIT_FACTOR, LIMIT_MARGIN = 1.1, 0.3
# Before any has finished, they get this many times our time, and then as many times more.
FIRST_LIMIT = 8


def solve(programs: Programs, problem: Problem, solver: str, limit: Optional[float] = None) -> Optional[Output]:
    """None unless the true residual meets the tolerance, but for the drift of a Krylov method's own."""
    try:
        output = programs.run("diffusion", f"{problem.options} {solver}", problem.ranks, limit=limit)
    except TooSlow:
        raise
    except ProgramFailed:
        return None
    return output if output["residual"] < 2 * problem.tolerance else None


def seconds(output: Optional[Output]) -> float:
    return output["seconds"] if output else math.inf


def best_peer(programs: Programs, problem: Problem, candidates: dict[str, str], limit: float) -> tuple[str, Output]:
    best: Optional[tuple[str, Output]] = None
    stopped = {}
    for name, options in candidates.items():
        try:
            output = solve(programs, problem, options, limit)
        except TooSlow:
            stopped[name] = options
            continue
        if output and (not best or seconds(output) < seconds(best[1])):
            best, limit = (name, output), LIMIT_FACTOR * output.wall_seconds + LIMIT_MARGIN
    if not best and not stopped:
        raise ProgramFailed(f"no peer solves {problem}")
    return best or best_peer(programs, problem, stopped, FIRST_LIMIT * limit)


@dataclass
class Race:
    problem: Problem
    peer: str
    pairs: list[tuple[Optional[Output], Optional[Output]]]  # ours and the peer's

    def median_seconds(self, side: int) -> float:
        return statistics.median(seconds(pair[side]) for pair in self.pairs)

    def megabytes(self, side: int) -> float:
        output = self.pairs[0][side]
        return output["peak_mb"] if output else math.inf

    @property
    def ratios(self) -> list[float]:
        return sorted(seconds(theirs) / seconds(ours) for ours, theirs in self.pairs)


def race(programs: Programs, problem: Problem, repeats: int, only_peer: str = "") -> Race:
    candidates = {name: options for name, options in peers(problem).items() if only_peer in ("", name)}
    first = solve(programs, problem, SRJ)
    limit = first.wall_seconds + FIRST_LIMIT * seconds(first) + LIMIT_MARGIN if first else FIRST_LIMIT
    peer, output = best_peer(programs, problem, candidates, limit)
    pairs: list[tuple[Optional[Output], Optional[Output]]] = [(first, output)]
    pairs += [(solve(programs, problem, SRJ), solve(programs, problem, candidates[peer])) for _ in range(repeats - 1)]
    found = Race(problem, peer, pairs)
    print(f"{problem}: {statistics.median(found.ratios):.2f} times as fast as {peer}", flush=True)
    return found
