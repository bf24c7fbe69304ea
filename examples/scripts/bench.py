"""Times SRJ against its peers. Run it with nothing else on the machine."""
import argparse
import csv
import statistics
from pathlib import Path

import matplotlib.pyplot as plt

from bench_cases import PAIRS, SINGLE_LEVEL, Problem, solvers, survey
from programs import Output, ProgramFailed, Programs

Row = tuple[Problem, str, Output]


class Bench:
    def __init__(self, programs: Programs, quick: bool, limit: float) -> None:
        self.programs, self.quick, self.limit = programs, quick, limit
        self.repeats = 1 if quick else 5

    def solve(self, problem: Problem, solver: str, extra: str = "") -> Output:
        output = self.programs.run("diffusion", f"{problem.options} {solvers(problem)[solver]} {extra}", problem.ranks)
        if not output["residual"] <= 1.01e-8:
            raise ProgramFailed(f"{solver} left a true residual of {output['residual']} on {problem}")
        return output

    def is_too_slow(self, rows: list[Row], problem: Problem, solver: str) -> bool:
        for smaller, name, output in rows:
            if (name, smaller.dim, smaller.contrast) == (solver, problem.dim, problem.contrast):
                growth = (problem.n / smaller.n) ** (problem.dim + (solver in SINGLE_LEVEL))
                if 2 * smaller.n > problem.n > smaller.n:
                    return output["seconds"] * growth > self.limit
        return problem.n > min(other.n for other in survey(self.quick) if other.dim == problem.dim)

    def run_survey(self, folder: Path) -> None:
        rows: list[Row] = []
        problems = survey(self.quick)
        for number, problem in enumerate(problems, 1):
            for solver in solvers(problem):
                print(f"[{number}/{len(problems)}] {problem}, {solver}: ", end="", flush=True)
                if solver not in ("SRJ", "CG + SRJ", "tuned PCMG") and self.is_too_slow(rows, problem, solver):
                    print(f"skipped, as it would take over {self.limit:g} s or did not run on the smaller grid")
                    continue
                try:
                    rows.append((problem, solver, self.solve(problem, solver)))
                    print(f"{rows[-1][2]['seconds']:.3f} s")
                except ProgramFailed as failure:
                    if not any(sign in str(failure) for sign in ("Unknown type", "Unknown Mat type")):
                        raise
                    print("skipped, as this PETSc lacks it")
        write_csv(rows, folder / "bench.csv")
        plot(rows, folder / "bench.png")

    def run_pairs(self) -> None:
        print("\n| Problem | Ours | s | MB | Peer | s | MB | Faster by | Range |")
        for problem, ours, peer in PAIRS:
            if self.quick and problem.n > 65:
                continue
            pairs = [(self.solve(problem, ours), self.solve(problem, peer)) for _ in range(self.repeats)]
            ratios = [theirs["seconds"] / mine["seconds"] for mine, theirs in pairs]
            sides = [f"{name} | {statistics.median(run['seconds'] for run in runs):.2f} | {runs[0]['peak_mb']:.0f}"
                     for name, runs in zip((ours, peer), zip(*pairs))]
            print(f"| {problem} | {' | '.join(sides)} | {statistics.median(ratios):.2f} | "
                  f"{min(ratios):.2f} to {max(ratios):.2f} |", flush=True)

    def run_unstructured(self) -> None:
        common = f"-n {65 if self.quick else 129} -unstructured -pc_type jacobi -ksp_max_it 150 -log_view"
        ours = "-ksp_type srj -ksp_srj_eigenvalues 3e-3,2 -ksp_rtol 1e-4"
        peer = "-ksp_type chebyshev -ksp_chebyshev_eigenvalues 3e-3,2 -ksp_norm_type none"
        runs = {"SRJ": ours, "SRJ in double": f"{ours} -ksp_srj_precision double", "Chebyshev": peer}
        print("\n| Unstructured matrix | ms for a sweep, set-up included |")
        for name, options in runs.items():
            output = self.programs.run("diffusion", f"{common} {options}", may_fail=True)
            print(f"| {name} | {1e3 * output['seconds'] / output['sweeps']:.1f} |", flush=True)

    def run_kernels(self) -> None:
        peak = self.programs.run("peak")["gflops"]
        print(f"\nPeak: {peak} Gflop/s in float\n| Problem | ns for a point and sweep | Gflop/s | Share of peak | "
              "Set-up in MatMults | Estimate | Schedule |")
        sizes = [(3, 65), (2, 257)] if self.quick else [(3, 101), (3, 129), (3, 257), (2, 700), (2, 1025)]
        for problem in [Problem(*size) for size in sizes] + [Problem(3, 65 if self.quick else 129, 100)]:
            output = self.solve(problem, "SRJ, one grid", "-log_view")
            sweeps = output.event("SRJSweeps")
            products = f"{problem.options} -ksp_type cg -pc_type none -ksp_max_it 5 -log_view"
            product = self.programs.run("diffusion", products, may_fail=True).event("MatMult").mean_seconds
            rate = sweeps.flops / sweeps.seconds / 1e9
            shares = [output.event(name).seconds / output["seconds"] for name in ("SRJEstimate", "SRJSchedule")]
            print(f"| {problem} | {1e9 * sweeps.seconds / output['sweeps'] / problem.unknowns:.3f} | {rate:.1f} | "
                  f"{rate / peak:.0%} | {output.event('SRJSetUp').seconds / product:.1f} | "
                  f"{shares[0]:.0%} | {shares[1]:.2%} |", flush=True)

    def run_messages(self) -> None:
        print("\n| Ranks | Solver | Iterations | Messages for a rank | MB for a rank | Reductions |")
        for ranks in (2, 4) if self.quick else (2, 4, 8, 16):
            for solver in ("SRJ", "SRJ, one grid", "tuned PCMG"):
                output = self.solve(Problem(3, 65, 100, ranks=ranks), solver, "-log_view")
                solve = output.event("KSPSolve")
                each = solve.messages / ranks
                print(f"| {ranks} | {solver} | {output['sweeps']:.0f} | {each:.0f} | "
                      f"{each * solve.message_bytes / 1e6:.1f} | {solve.reductions:.0f} |", flush=True)

    def run_optimizer(self) -> None:
        print("\n| Levels | N | ms for the scheme and its order |")
        for levels, n in ((15, 1024), (32, 32768)):
            options = f"-dim 2 -n 5 -ksp_srj_levels {levels} -ksp_srj_effective_n {n} -log_view"
            seconds = self.programs.run("diffusion", options, may_fail=True).event("SRJSchedule").seconds
            print(f"| {levels} | {n} | {1e3 * seconds:.0f} |")


def write_csv(rows: list[Row], path: Path) -> None:
    with path.open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow("dim n contrast ranks solver setup solve total iterations residual peak_mb".split())
        for problem, solver, out in rows:
            table.writerow([problem.dim, problem.n, problem.contrast, problem.ranks, solver, out["setup"],
                            round(out["seconds"] - out["setup"], 6), out["seconds"], int(out["sweeps"]),
                            out["residual"], int(out["peak_mb"])])


def plot(rows: list[Row], path: Path) -> None:
    figure, panels = plt.subplots(2, 2, figsize=(11, 8), layout="constrained")
    colours = dict(zip(solvers(Problem(3, 65)), [*plt.get_cmap("tab10").colors, "black", "gold"]))
    for axes, (dim, contrast) in zip(panels.flat, [(3, 1), (3, 100), (2, 1), (2, 100)]):
        for solver, colour in colours.items():
            points = [(problem.unknowns, out["seconds"]) for problem, name, out in rows
                      if (name, problem.dim, problem.contrast, problem.ranks) == (solver, dim, contrast, 1)]
            if points:
                axes.loglog(*zip(*points), "o-" if "SRJ" in solver else ".--", color=colour, label=solver)
        axes.set(title=f"{dim}D, contrast {contrast}", xlabel="unknowns", ylabel="set-up + solve (s)")
        axes.grid(alpha=0.3)
    panels[0, 0].legend(fontsize=8)
    figure.savefig(path, dpi=80)


def main() -> None:
    parts = ["pairs", "unstructured", "kernels", "optimizer", "messages", "survey"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the build folder, which also receives bench.csv and bench.png")
    parser.add_argument("--quick", action="store_true", help="small grids only")
    parser.add_argument("--limit", type=float, default=30, help="skip peers that would take more seconds than this")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    bench = Bench(Programs(arguments.build), arguments.quick, arguments.limit)
    for part in arguments.only:
        if part == "survey":
            bench.run_survey(arguments.build)
        else:
            getattr(bench, f"run_{part}")()


if __name__ == "__main__":
    main()
