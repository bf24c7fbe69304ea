"""Times SRJ against its best peers. Run it with nothing else on the machine."""
import argparse
import math
import re
import statistics
from pathlib import Path
from typing import Optional

import matplotlib.pyplot as plt
from matplotlib.ticker import LogLocator, NullLocator

from bench_cases import HARD_CASES, HEADLINE, ONE_GRID, OPERATORS, SIDES, SRJ, Problem, peers
from many_ranks import counts_and_model
from plots import save
from programs import Programs
from race import Race, race, seconds, solve
from tables import publish, rounded, table

INSTRUCTION_SETS = {"avx512": "AVX-512", "avx2": "AVX2", "portable": "Portable"}


def shown(value: float) -> str:
    return rounded(value) if 0 < value < math.inf else "fails"


def race_table(races: list[Race], is_full: bool) -> str:
    header = ["Problem", "Best peer", "Its s", "SRJ, s", "Faster by", "Range", "Its MB", "SRJ, MB"]
    rows = [[str(found.problem), found.peer, shown(found.median_seconds(1)), shown(found.median_seconds(0)),
             f"**{shown(statistics.median(found.ratios))}**", f"{found.ratios[0]:.1f} to {found.ratios[-1]:.1f}",
             shown(found.megabytes(1)), shown(found.megabytes(0))] for found in races]
    columns = len(header) if is_full else header.index("Range")
    return table(header[:columns], (row[:columns] for row in rows))


class Bench:
    def __init__(self, programs: Programs, quick: bool, project: Optional[Path]) -> None:
        self.programs, self.quick, self.project = programs, quick, project
        self.repeats = 1 if quick else 3

    def races(self, problems: list[Problem]) -> list[Race]:
        return [race(self.programs, problem.shrunk() if self.quick else problem, self.repeats) for problem in problems]

    def time_of(self, problem: Problem, solver: str) -> float:
        return seconds(solve(self.programs, problem, solver))

    def operators(self) -> None:
        races = self.races(OPERATORS)
        publish("operators", race_table(races, True), self.project)
        publish("headline", race_table([races[place] for place in HEADLINE], False), self.project)

    def variants(self) -> None:
        view = self.programs.run("diffusion", "-n 33 -ksp_srj_coarse always -ksp_view").text
        sets = list(INSTRUCTION_SETS)
        widest = sets.index(re.findall(r"kernel: tuned sparse, \w+, (\w+)", view)[0])
        kernels = {f"{INSTRUCTION_SETS[name]} kernels": f"{SRJ} -srj_instructions {name}"
                   for name in sets[widest:widest + 2]}
        rows = []
        for place in (0, 2, *HEADLINE):
            problem = OPERATORS[place].shrunk() if self.quick else OPERATORS[place]
            solvers = [*kernels.values(), ONE_GRID, f"{problem.krylov} -pc_type srj"]
            rows.append([str(problem), *(shown(self.time_of(problem, solver)) for solver in solvers)])
        publish("variants", table(["Seconds", *kernels, "One grid", "As a PC"], rows), self.project)

    def smoother(self) -> None:
        rows = []
        for problem in (Problem("diffusion", 3, 129, solves=5), Problem("diffusion", 2, 1025, solves=5)):
            problem = problem.shrunk() if self.quick else problem
            tuned = peers(problem)["tuned PCMG"]
            smoothed = f"{tuned} -mg_levels_ksp_type srj -mg_levels_pc_type jacobi -mg_levels_ksp_max_it 6"
            rows.append([str(problem), *(shown(self.time_of(problem, solver)) for solver in (tuned, smoothed, SRJ))])
        publish("smoother", table(["Seconds", "Tuned PCMG", "PCMG with SRJ's smoother", "SRJ"], rows), self.project)

    def hard_cases(self) -> None:
        publish("hard cases", race_table(self.races(HARD_CASES), False), self.project)

    def sizes(self) -> None:
        figure, panels = plt.subplots(1, 2, figsize=(10, 4), layout="constrained", sharey=True)
        for axes, (dim, sides) in zip(panels, SIDES.items()):
            problems = [Problem("diffusion", dim, n, 100) for n in (sides[:3] if self.quick else sides)]
            races = [race(self.programs, problem, self.repeats) for problem in problems[:-1]]
            # Trying every peer on the largest grid would take longer than all the rest.
            races.append(race(self.programs, problems[-1], 1, races[-1].peer))
            unlimited = f"{ONE_GRID} -ksp_max_it 100000"
            curves = {"best peer": [found.median_seconds(1) for found in races],
                      "SRJ, one grid": [self.time_of(problem, unlimited) for problem in problems],
                      "SRJ": [found.median_seconds(0) for found in races]}
            points = [problem.points for problem in problems]
            for label, times in curves.items():
                axes.loglog(points, [1e6 * time / count for time, count in zip(times, points)], "o-", label=label)
                print(f"{dim}D, {label}: {', '.join(map(shown, times))} s")
            axes.set_xticks(points, [f"{found.problem.n}{'²³'[dim - 2]}\n{found.peer.replace(' ', chr(10))}"
                                     for found in races], fontsize=8)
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
        counts, model = counts_and_model(self.programs, (33, 65) if self.quick else (65, 129))
        publish("messages", counts, self.project)
        publish("model", model, self.project)

    def optimizer(self) -> None:
        rows = []
        for levels, n in ((15, 1024), (32, 32768)):
            options = f"-dim 2 -n 5 -ksp_srj_levels {levels} -ksp_srj_effective_n {n} -log_view"
            event = self.programs.run("diffusion", options, may_fail=True).event("SRJSchedule")
            rows.append([str(levels), str(n), rounded(1e3 * event.seconds)])
        publish("optimizer", table(["Levels", "N", "ms for the scheme and its order"], rows), self.project)


def main() -> None:
    parts = ["operators", "variants", "smoother", "hard_cases", "sizes", "ranks", "optimizer"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the build folder, which also receives sizes.png")
    parser.add_argument("--quick", action="store_true", help="small grids only")
    parser.add_argument("--docs", type=Path, help="the project's folder, to rewrite the tables and the figure in it")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    bench = Bench(Programs(arguments.build), arguments.quick, arguments.docs)
    for part in arguments.only:
        getattr(bench, part)()


if __name__ == "__main__":
    main()
