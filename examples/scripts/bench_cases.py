"""The benchmark's problems and solvers."""
import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    dim: int
    n: int
    contrast: int = 1
    ranks: int = 1
    solves: int = 1

    def __str__(self) -> str:
        extras = [f"contrast {self.contrast}" * (self.contrast > 1), f"{self.ranks} ranks" * (self.ranks > 1),
                  f"{self.solves} solves" * (self.solves > 1)]
        return ", ".join([f"{self.n}{'²³'[self.dim - 2]}", *filter(None, extras)])

    @property
    def unknowns(self) -> int:
        return int(self.n ** self.dim)

    @property
    def options(self) -> str:
        return f"-dim {self.dim} -n {self.n} -contrast {self.contrast} -solves {self.solves}"


def solvers(problem: Problem) -> dict[str, str]:
    levels = int(math.log2(problem.n - 1)) - 1
    multigrid = f"-ksp_type cg -pc_type mg -pc_mg_levels {levels}"
    found = {
        "SRJ": "-ksp_type srj",
        "SRJ, one grid": "-ksp_type srj -ksp_srj_coarse none",
        "CG + SRJ": "-ksp_type cg -pc_type srj",
        "PCMG + SRJ": f"{multigrid} -mg_levels_ksp_type srj -mg_levels_pc_type jacobi -mg_levels_ksp_max_it 6",
        "tuned PCMG": f"{multigrid} -mg_levels_ksp_type richardson -mg_levels_ksp_max_it 1",
        "default PCMG": multigrid,
        "GAMG": "-ksp_type cg -pc_type gamg",
        "BoomerAMG": "-ksp_type cg -pc_type hypre",
        "CG + ICC": "-ksp_type cg -pc_type bjacobi -sub_pc_type icc",
        "CG + Jacobi": "-ksp_type cg -pc_type jacobi",
    }
    if problem.dim == 3:  # PETSc's interface to it is for 3D
        found["PFMG"] = "-ksp_type cg -pc_type pfmg -dm_mat_type hyprestruct"
    if problem.contrast == 1:  # it needs the exact bounds
        lowest = 1 - math.cos(math.pi / (problem.n - 1))
        found["Chebyshev"] = f"-ksp_type chebyshev -pc_type jacobi -ksp_chebyshev_eigenvalues {lowest},2"
    return found


# Solvers whose number of iterations grows with the grid's side.
SINGLE_LEVEL = {"SRJ, one grid", "CG + ICC", "CG + Jacobi", "Chebyshev"}

# The problem, our solver, and its peer.
PAIRS = [
    (Problem(3, 65), "SRJ", "tuned PCMG"),
    (Problem(3, 129), "SRJ", "tuned PCMG"),
    (Problem(3, 129, ranks=2), "SRJ", "tuned PCMG"),
    (Problem(3, 129, 100), "SRJ", "tuned PCMG"),
    (Problem(3, 129, 100), "CG + SRJ", "tuned PCMG"),
    (Problem(3, 129, 100), "SRJ, one grid", "tuned PCMG"),
    (Problem(2, 1025), "SRJ", "tuned PCMG"),
    (Problem(2, 1025, 100), "SRJ", "tuned PCMG"),
    (Problem(2, 1025, solves=10), "PCMG + SRJ", "tuned PCMG"),
]


def survey(quick: bool) -> list[Problem]:
    sides = {3: [33, 65] if quick else [33, 65, 129, 257], 2: [129, 257] if quick else [257, 513, 1025, 2049]}
    serial = [Problem(dim, n, contrast) for dim in sides for contrast in (1, 100) for n in sides[dim]]
    return serial + [Problem(dim, sides[dim][1], contrast, 2) for dim in sides for contrast in (1, 100)]
