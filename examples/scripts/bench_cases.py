"""The benchmark's problems and solvers."""
from dataclasses import dataclass, replace

SRJ = "-ksp_type srj"
ONE_GRID = f"{SRJ} -ksp_srj_coarse none"
WITHOUT_DM = ("mesh", "ghost_rows", "two_phase", "tunnel", "ocean")
# Beyond this many unknowns, multigrid beats factors and one-level preconditioners by far.
LARGEST_FOR_FACTORS = 300_000


@dataclass(frozen=True)
class Problem:
    name: str
    dim: int
    n: int
    contrast: int = 1
    peclet: int = 0
    ranks: int = 1
    solves: int = 1

    def __str__(self) -> str:
        shapes = {"tunnel": f"{self.n} long", "ocean": f"{self.n}² × {self.n // 3}"}
        size = shapes.get(self.name, f"{self.n}{'²³'[self.dim - 2]}")
        extras = [f"contrast {self.contrast}" * (self.contrast > 1), f"Péclet {self.peclet}" * (self.peclet > 0),
                  f"{self.ranks} ranks" * (self.ranks > 1), f"{self.solves} solves" * (self.solves > 1)]
        return ", ".join([f"{self.name} {size}", *filter(None, extras)])

    @property
    def points(self) -> int:
        return int(self.n ** self.dim)

    @property
    def options(self) -> str:
        return (f"-problem {self.name} -dim {self.dim} -n {self.n} -contrast {self.contrast} -peclet {self.peclet} "
                f"-solves {self.solves} -ksp_max_it 10000")

    @property
    def tolerance(self) -> float:
        return 1e-6 if self.name in ("bubbles", "rock", "two_phase", "tunnel", "ocean") else 1e-8

    @property
    def is_symmetric(self) -> bool:
        return self.peclet == 0 and self.name not in ("spherical", "ghost_rows")

    @property
    def krylov(self) -> str:
        return "-ksp_type cg" if self.is_symmetric else "-ksp_type gmres -ksp_pc_side right"

    def shrunk(self) -> "Problem":
        """For a quick run."""
        return replace(self, n=max(17, (self.n - 1) // (4 if self.dim == 3 else 8) + 1))


def peers(problem: Problem) -> dict[str, str]:
    """The likely winners come first, as the best time so far limits the others'."""
    found = {}
    if problem.name not in WITHOUT_DM:
        levels = (problem.n - 1).bit_length() - 2
        default = f"-pc_type mg -pc_mg_levels {levels} -mg_coarse_pc_type redundant -mg_coarse_redundant_pc_type svd"
        tuned = f"{default} -mg_levels_ksp_type richardson -mg_levels_ksp_max_it 1"
        found = {"tuned PCMG": tuned, "Galerkin PCMG": f"{tuned} -pc_mg_galerkin", "default PCMG": default}
    if problem.name != "elasticity":
        aggressive = ("-pc_type hypre -pc_hypre_boomeramg_coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i "
                      "-pc_hypre_boomeramg_P_max 4 -pc_hypre_boomeramg_agg_nl 1")
        found = {"tuned BoomerAMG": aggressive, **found, "BoomerAMG": "-pc_type hypre"}
        if problem.dim == 3 and problem.name not in WITHOUT_DM:  # PETSc's interface to it is for 3D
            found["PFMG"] = "-pc_type pfmg -dm_mat_type hyprestruct"
    found["GAMG"] = "-pc_type gamg"
    if problem.points <= LARGEST_FOR_FACTORS or problem.name == "heat":
        found["ICC" if problem.is_symmetric else "ILU"] = (
            f"-pc_type bjacobi -sub_pc_type {'icc' if problem.is_symmetric else 'ilu'}")
        found["Jacobi"] = "-pc_type jacobi"
    if problem.points <= LARGEST_FOR_FACTORS and problem.dim == 2:
        found["LU"] = "-pc_type lu"
    return {name: f"{problem.krylov} {options}" for name, options in found.items()}


def on_grid(dim: int, n: int) -> list[Problem]:
    kinds = ("heat", "flat", "bubbles", "obstacles", "channel", "rock", "spherical")
    return [Problem("diffusion", dim, n), Problem("diffusion", dim, n, 100), *(Problem(name, dim, n) for name in kinds),
            Problem("flow", dim, n, peclet=100), Problem("elements", dim, n, 100),
            Problem("elasticity", dim, (n + 1) // 2)]


OPERATORS = [*on_grid(3, 129), Problem("diffusion", 3, 129, ranks=2), *on_grid(2, 1025), Problem("mesh", 3, 65),
             Problem("mesh", 2, 709), Problem("two_phase", 2, 385), Problem("tunnel", 3, 2049), Problem("ocean", 3, 97),
             Problem("ghost_rows", 2, 513)]

# The README's rows, by their places among the operators.
HEADLINE = (1, 4, 7, 11, 14, 18, 25)

# Small grids, fast flows, and many solves that share a peer's set-up.
HARD_CASES = [Problem("diffusion", 2, 33, 100), Problem("diffusion", 3, 17, 100), Problem("rock", 2, 129),
              Problem("rock", 2, 257, solves=30), Problem("elasticity", 2, 129, solves=30),
              Problem("flow", 2, 513, peclet=10000), Problem("central", 2, 257, peclet=1000),
              Problem("central", 2, 257, peclet=10000)]

SIDES = {3: (17, 33, 65, 129, 257), 2: (65, 129, 257, 513, 1025, 2049)}
