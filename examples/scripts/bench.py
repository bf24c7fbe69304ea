"""Times SRJ against its best peers. Run it with nothing else on the machine."""
import argparse
from pathlib import Path
from typing import Optional

import matplotlib.pyplot as plt
from matplotlib.ticker import LogLocator, NullLocator

from bench_cases import COMPLEX, HARD_KINDS, HEADLINE, OPERATORS, SET_UP, SIDES, SMALL_AND_FAST, SRJ, Problem
from many_ranks import table_of_counts
from peers import peers
from plots import save
from programs import OVER_TCP, Programs
from race import MANY_SOLVES, Race, race, timing
from set_up import table_of_set_ups
from tables import publish, quotient, rounded, shown, table


def race_table(races: list[Race], shows_memory: bool = False) -> str:
    header = ["Problem", "Best peer", "Peer, seconds", "SRJ, seconds", "Faster by", f"For {MANY_SOLVES} solves",
              "Memory, over the peer's"]
    rows = []
    for found in races:
        ours, for_one, for_many = (found.timings[name] for name in ("SRJ", found.peer_for_one, found.peer_for_many))
        other_peer = f" ({found.peer_for_many})" if found.peer_for_many != found.peer_for_one else ""
        rows.append([str(found.problem), found.peer_for_one, shown(for_one.first), shown(ours.first),
                     f"**{quotient(for_one.first, ours.first)}**", quotient(for_many.many, ours.many) + other_peer,
                     shown(ours.megabytes / for_one.megabytes)])
    columns = len(header) - (0 if shows_memory else 1)
    return table(header[:columns], (row[:columns] for row in rows))


class Bench:
    def __init__(self, programs: Programs, quick: bool, project: Optional[Path]) -> None:
        self.programs, self.quick, self.project = programs, quick, project
        self.repeats = 1 if quick else 3
        self.raced: dict[Problem, Race] = {}

    def sized(self, problem: Problem) -> Problem:
        return problem.shrunk() if self.quick else problem

    def races(self, problems: list[Problem]) -> list[Race]:
        """Each problem is raced once, so that all tables and figures agree."""
        for problem in problems:
            if problem not in self.raced:
                self.raced[problem] = race(self.programs, self.sized(problem), self.repeats)
        return [self.raced[problem] for problem in problems]

    def time_of(self, problem: Problem, solver: str, programs: Optional[Programs] = None) -> float:
        return min(timing(programs or self.programs, self.sized(problem), solver, 1).first for _ in range(self.repeats))

    def headline(self) -> None:
        publish("headline", race_table(self.races(HEADLINE)), self.project)

    def operators(self) -> None:
        publish("operators", race_table(self.races(OPERATORS), True), self.project)

    def set_up(self) -> None:
        problems = [self.sized(problem) for problem in SET_UP]
        publish("set-up", table_of_set_ups(self.programs, problems, self.repeats), self.project)

    def preconditioner(self) -> None:
        rows = []
        for problem in HEADLINE:
            methods = (problem.krylov, "-ksp_type gmres -ksp_pc_side right")
            as_ksp = self.time_of(problem, SRJ)
            ratios = (self.time_of(problem, f"{method} -pc_type srj") / as_ksp for method in methods)
            rows.append([str(self.sized(problem)), *map(rounded, ratios)])
        header = ["Problem", "Under CG", "Under GMRES"]
        publish("preconditioner", table(header, rows), self.project)

    def smoother(self) -> None:
        rows = []
        for problem in (Problem("diffusion", 3, 129), Problem("diffusion", 2, 1025)):
            tuned = peers(self.sized(problem))["tuned PCMG"]
            smoothed = f"{tuned} -mg_levels_ksp_type srj -mg_levels_pc_type jacobi -mg_levels_ksp_max_it 6"
            rows.append([str(self.sized(problem)), *(shown(self.time_of(problem, one)) for one in (tuned, smoothed))])
        publish("smoother", table(["Seconds", "PCMG with SOR", "PCMG with SRJ's smoother"], rows), self.project)

    def hard_kinds(self) -> None:
        publish("hard kinds", race_table(self.races(HARD_KINDS)), self.project)

    def complex(self) -> None:
        publish("complex", race_table(self.races(COMPLEX)), self.project)

    def small_and_fast(self) -> None:
        publish("small and fast", race_table(self.races(SMALL_AND_FAST)), self.project)

    def sizes(self) -> None:
        figure, panels = plt.subplots(1, 2, figsize=(10, 4), layout="constrained", sharey=True)
        for axes, (dim, sides) in zip(panels, SIDES.items()):
            races = self.races([Problem("diffusion", dim, n, 100) for n in (sides[:3] if self.quick else sides)])
            curves = {"best peer": [found.timings[found.peer_for_one].first for found in races],
                      "SRJ": [found.timings["SRJ"].first for found in races]}
            points = [found.problem.points for found in races]
            for label, times in curves.items():
                axes.loglog(points, [1e6 * time / count for time, count in zip(times, points)], "o-", label=label)
            names = [f"{found.problem.n}{'²³'[dim - 2]} {found.peer_for_one}".replace(" ", "\n") for found in races]
            axes.set_xticks(points, names, fontsize=8)
            axes.set_xticks([], minor=True)
            axes.set(title=f"{dim}D diffusion, contrast 100", xlabel="grid, and its best peer")
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_locator(NullLocator())
            axes.grid(alpha=0.3)
        panels[0].set(ylabel="set-up + solve, µs for each unknown")
        panels[0].legend()
        save(figure, (self.project / "docs" / "figures" if self.project else self.programs.build) / "sizes.png")

    def ranks(self) -> None:
        problems = [self.sized(Problem("diffusion", 3, 65, 100, ranks=ranks)) for ranks in (2, 27)]
        publish("messages", table_of_counts(self.programs, problems), self.project)

    def network(self) -> None:
        transports = (self.programs, Programs(self.programs.build, OVER_TCP))
        rows = []
        for problem in (Problem("diffusion", 3, n, 100, ranks=2) for n in (65, 129)):
            solvers = (SRJ, peers(self.sized(problem))["tuned PCMG"])
            times = (self.time_of(problem, solver, programs) for programs in transports for solver in solvers)
            rows.append([str(self.sized(problem)), *map(shown, times)])
        header = ["Seconds", "SRJ, shared memory", "PCMG, shared memory", "SRJ, TCP", "PCMG, TCP"]
        publish("network", table(header, rows), self.project)

    def optimizer(self) -> None:
        rows = []
        for levels, n in ((15, 1024), (32, 32768)):
            options = f"-dim 2 -n 5 -ksp_srj_levels {levels} -ksp_srj_effective_n {n} -log_view"
            seconds = self.programs.run("diffusion", options, may_fail=True).logged("SRJSchedule", 2)
            rows.append([str(levels), str(n), rounded(1e3 * seconds)])
        publish("optimizer", table(["P levels", "N", "ms for the scheme and its order"], rows), self.project)


def main() -> None:
    parts = ["headline", "operators", "set_up", "preconditioner", "smoother", "hard_kinds", "small_and_fast", "sizes",
             "ranks", "network", "optimizer"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the build folder, which also receives sizes.png")
    parser.add_argument("--quick", action="store_true", help="small grids only")
    parser.add_argument("--docs", type=Path, help="the project's folder, to rewrite the tables and the figure in it")
    parser.add_argument("--only", nargs="+", choices=[*parts, "complex"], default=parts,
                        help="the last needs a build with complex scalars, and is left out by default")
    parser.add_argument("--row", help="race only the problem of this name in the tables, such as 'rock 129³'")
    arguments = parser.parse_args()
    bench = Bench(Programs(arguments.build), arguments.quick, arguments.docs)
    if arguments.row:
        problems = {str(problem): problem for problem in OPERATORS + HARD_KINDS + SMALL_AND_FAST}
        if arguments.row not in problems:
            parser.error("--row must be one of: " + "; ".join(problems))
        print(race_table(bench.races([problems[arguments.row]]), True))
        return
    for part in arguments.only:
        getattr(bench, part)()


if __name__ == "__main__":
    main()
