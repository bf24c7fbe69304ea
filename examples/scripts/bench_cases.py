"""The benchmark's problems."""
from dataclasses import dataclass, replace

SRJ = "-ksp_type srj -pc_type srj"
# With the cells along a side that make about 150,000 unknowns.
HARD_SIDES = {"rotated": 400, "wall_layer": 400, "quadratic": 200, "dg": 200, "plate": 400, "graph": 400, "cut": 400,
              "staggered": 280, "rubber": 280, "contact": 200}
WITHOUT_DM = ("mesh", "ghost_rows", "two_phase", "tunnel", "ocean", *HARD_SIDES)


@dataclass(frozen=True)
class Problem:
    name: str
    dim: int
    n: int
    contrast: int = 1
    peclet: int = 0
    ranks: int = 1

    def __str__(self) -> str:
        shapes = {"tunnel": f"{self.n} long", "ocean": f"{self.n}² × {self.n // 3}"}
        size = shapes.get(self.name, f"{self.n}{'²³'[self.dim - 2]}")
        extras = [f"contrast {self.contrast}" * (self.contrast > 1), f"Péclet {self.peclet}" * (self.peclet > 0),
                  f"{self.ranks} ranks" * (self.ranks > 1)]
        return ", ".join([f"{self.name} {size}", *filter(None, extras)])

    @property
    def points(self) -> int:
        return int(self.n ** self.dim)

    @property
    def program(self) -> str:
        return "hard-kinds" if self.name in HARD_SIDES else "diffusion"

    @property
    def options(self) -> str:
        return (f"-problem {self.name} -dim {self.dim} -n {self.n} -contrast {self.contrast} -peclet {self.peclet} "
                "-ksp_max_it 10000 -warm_memory")

    @property
    def tolerance(self) -> float:
        return 1e-6 if self.name in ("bubbles", "rock", "two_phase", "tunnel", "ocean", *HARD_SIDES) else 1e-8

    @property
    def is_symmetric(self) -> bool:
        return self.peclet == 0 and self.name not in ("spherical", "ghost_rows", "eddy_current")

    @property
    def krylov(self) -> str:
        return "-ksp_type cg" if self.is_symmetric else "-ksp_type gmres -ksp_pc_side right"

    def shrunk(self) -> "Problem":
        """For a quick run."""
        return replace(self, n=max(17, (self.n - 1) // (4 if self.dim == 3 else 8) + 1))


def on_grid(dim: int, n: int) -> list[Problem]:
    kinds = ("heat", "flat", "bubbles", "obstacles", "channel", "rock", "spherical")
    return [Problem("diffusion", dim, n), Problem("diffusion", dim, n, 100), *(Problem(name, dim, n) for name in kinds),
            Problem("flow", dim, n, peclet=100), Problem("elements", dim, n, 100),
            Problem("elasticity", dim, (n + 1) // 2)]


OPERATORS = [*on_grid(3, 129), *on_grid(2, 1025), Problem("mesh", 3, 65),
             Problem("mesh", 2, 709), Problem("two_phase", 2, 385), Problem("tunnel", 3, 2049), Problem("ocean", 3, 97),
             Problem("ghost_rows", 2, 513)]

HARD_KINDS = [Problem(name, 2, side) for name, side in HARD_SIDES.items()]

# For a build with complex scalars.
COMPLEX = [Problem("eddy_current", 3, 65), Problem("eddy_current", 2, 513)]

# Small grids and fast flows.
SMALL_AND_FAST = [Problem("diffusion", 2, 33, 100), Problem("diffusion", 3, 17, 100), Problem("rock", 2, 129),
                  Problem("flow", 2, 513, peclet=10000), Problem("central", 2, 257, peclet=1000)]

# The README's rows.
HEADLINE = [Problem("diffusion", 3, 129, 100), Problem("elasticity", 3, 65), Problem("diffusion", 2, 1025, 100),
            Problem("mesh", 2, 709), Problem("mesh", 3, 65), Problem("diffusion", 2, 33, 100)]

# One for each kind of level: on planes, by sums, and by smoothed aggregates.
SET_UP = [Problem("diffusion", 3, 129, 100), Problem("elasticity", 3, 65), Problem("mesh", 2, 709),
          Problem("mesh", 3, 65), Problem("rubber", 2, HARD_SIDES["rubber"]), Problem("graph", 2, HARD_SIDES["graph"])]

SIDES = {3: (17, 33, 65, 129), 2: (65, 129, 257, 513, 1025)}
