"""Repeats the paper's tables, with its figures beside ours."""
import argparse
from pathlib import Path

from programs import Programs
from tables import publish, table

# Adsuara et al. (2016): the sweeps for each twist C of the Grad-Shafranov tests.
PAPER_SWEEPS = {
    "A": {0: 5350, 0.01: 5350, 0.1: 5350, 0.2: 4660, 0.3: 7750, 0.31: 9830, 0.32: 13540, 0.33: 21390, 0.34: 49080},
    "B": {0: 3450, 0.01: 3450, 0.1: 3450, 0.5: 3600, 1: 3550, 1.3: 3410, 1.4: 3660, 1.45: 4980, 1.47: 11620},
}
ONE_GRID = "-ksp_srj_coarse none -ksp_srj_bounds slepc -ksp_srj_precision double"


def single_figures(programs: Programs) -> str:
    ten, fifteen = programs.scheme("-levels 10 -n 550 -rounding floor"), programs.scheme("-levels 15 -n 1024")
    grid = programs.scheme("-levels 6 -grid 585,280 -bc dirichlet")
    return table(["", "Paper", "Ours"], [
        ["P = 10, N = 550: ρ", "125.85", f"{ten['rho']:.2f}"],
        ["P = 10, N = 550: the M-cycle's length with `floor`", "2069", f"{len(ten['cycle']['order'])}"],
        ["P = 15, N = 1024: ρ", "273.25", f"{fifteen['rho']:.2f}"],
        ["Effective N of the 585 × 280 Dirichlet grid", "252.56", f"{grid['effective_n']:.2f}"],
        ["Error of Grad-Shafranov test A at C = 0", "8.5e-05",
         f"{programs.run('grad-shafranov', ONE_GRID)['error']:.1e}"]])


def grad_shafranov(programs: Programs, test: str) -> str:
    printed = PAPER_SWEEPS[test]
    ours = [programs.run("grad-shafranov", f"-test {test} -C {twist} {ONE_GRID}")["sweeps"] for twist in printed]
    return table([f"Test {test}, C", *map(str, printed)],
                 [["Paper", *map(str, printed.values())], ["Ours", *(f"{sweeps:.0f}" for sweeps in ours)]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--docs", type=Path, help="the project's folder, to rewrite the tables in it")
    arguments = parser.parse_args()
    programs = Programs(arguments.build)
    publish("paper", single_figures(programs), arguments.docs)
    publish("grad-shafranov", "\n\n".join(grad_shafranov(programs, test) for test in PAPER_SWEEPS), arguments.docs)


if __name__ == "__main__":
    main()
