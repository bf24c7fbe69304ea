"""Counts messages and reductions, and models a solve on 1000 ranks from them."""
from dataclasses import dataclass

from bench_cases import SRJ, Problem, peers
from programs import Programs
from tables import rounded, table

RANKS, RANKS_ALONG_AXIS, NEIGHBOURS = 1000, 10, 6
MESSAGE_SECONDS, REDUCTION_SECONDS, BYTES_PER_SECOND = 2e-6, 20e-6, 10e9
MODELLED_SIDES = (257, 513, 1025)


@dataclass
class Counts:
    """Of a solve on two ranks. Each has one neighbour, so its messages are the exchanges that it waits for."""
    n: int
    exchanges: float
    bytes: float
    reductions: float
    seconds: float


def count(programs: Programs, n: int, peer: str = "") -> Counts:
    problem = Problem("diffusion", 3, n, 100, ranks=2)
    options = f"{problem.options} {peers(problem)[peer] if peer else SRJ} -log_view"
    output = programs.run("diffusion", options, problem.ranks)
    # The example sets the KSP up before it solves, and PCMG does its set-up there.
    events = [output.event("KSPSolve")] + [output.event("PCSetUp")] * bool(peer)
    return Counts(n, sum(event.messages for event in events) / 2,
                  sum(event.messages * event.message_bytes for event in events) / 2,
                  sum(event.reductions for event in events), output["seconds"])


def modelled_seconds(small: Counts, large: Counts, n: int, visits_twice: bool) -> str:
    """Each further grid adds as much as the last one did; but if grids are visited twice, it doubles the exchanges."""
    doublings = (n - 1).bit_length() - (large.n - 1).bit_length()
    exchanges = (large.exchanges * 2 ** doublings if visits_twice
                 else large.exchanges + (large.exchanges - small.exchanges) * doublings)
    reductions = large.reductions + (large.reductions - small.reductions) * doublings
    side = n / RANKS_ALONG_AXIS
    parts = (2 * large.seconds * (side / large.n) ** 3,
             NEIGHBOURS * (exchanges * MESSAGE_SECONDS + large.bytes * (side / large.n) ** 2 / BYTES_PER_SECOND),
             reductions * REDUCTION_SECONDS)
    return f"{' + '.join(rounded(1e3 * part) for part in parts)} = {rounded(1e3 * sum(parts))}"


def counts_and_model(programs: Programs, sides: tuple[int, int]) -> tuple[str, str]:
    solvers = [("SRJ", [count(programs, n) for n in sides], True),
               ("tuned PCMG", [count(programs, n, "tuned PCMG") for n in sides], False)]
    counts = table(["Solver", "Grid", "Exchanges", "MB from a rank", "Reductions"],
                   ([name, f"{run.n}³", f"{run.exchanges:.0f}", rounded(run.bytes / 1e6), f"{run.reductions:.0f}"]
                    for name, runs, _ in solvers for run in runs))
    model = table([f"ms on {RANKS} ranks: work + messages + reductions", *(f"{n}³" for n in MODELLED_SIDES)],
                  ([name, *(modelled_seconds(runs[0], runs[1], n, twice) for n in MODELLED_SIDES)]
                   for name, runs, twice in solvers))
    return counts, model
