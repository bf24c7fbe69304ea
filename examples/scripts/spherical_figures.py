"""The paper's comparison of solvers on the spherical Poisson problem."""
import time
from typing import Any, Sequence

import matplotlib.pyplot as plt
import numpy as np
import scipy.linalg
import scipy.sparse

from plots import mark_sizes
from programs import Output, Programs

SIZES = {1: (32, 128, 512, 2048), 2: (16, 32, 64, 128, 256, 512), 3: (8, 16, 32, 64, 128)}
LARGEST_FOR_LU = {1: 2048, 2: 256, 3: 16}
LARGEST_FOR_LORENE = 396
# A curve ends with the first run that takes longer.
LONGEST_SECONDS = 0.6
# A scale other than 1 makes Richardson test for convergence rather than hand all its sweeps to SOR.
GAUSS_SEIDEL = "-ksp_type richardson -ksp_richardson_scale 0.9999999 -pc_type sor -pc_sor_forward"
DEFAULT, PAPERS_SCHEME, LORENE = "SRJ's default", "the paper's scheme, P = 15", "LORENE"
# The options, and the curve's colour and style.
METHODS = {"Jacobi": ("-ksp_type richardson -pc_type jacobi", "0.6", ":"),
           "Gauss-Seidel": (GAUSS_SEIDEL, "0.6", "--"),
           "SOR at 1.9": (f"{GAUSS_SEIDEL} -pc_sor_omega 1.9", "0.6", "-"),
           "GMRES + GAMG": ("-ksp_type gmres -pc_type gamg", "C4", "-"),
           PAPERS_SCHEME: ("-ksp_srj_levels 15 -ksp_srj_bounds auto", "C1", "o-"),
           LORENE: ("", "C0", "o-"),
           DEFAULT: ("-ksp_srj_bounds auto", "C3", "o-")}


def runs_of(programs: Programs, method: str, dim: int) -> list[Output]:
    """The faster of two at each size."""
    name = "poisson-lorene" if method == LORENE else "poisson-spherical"
    runs: list[Output] = []
    for n in SIZES[dim]:
        if method == LORENE and (n > LARGEST_FOR_LORENE or not programs.has(name)):
            break
        options = f"-dim {dim} -n {n} -ksp_max_it 50000000 {METHODS[method][0]}"
        runs.append(programs.run(name, options))
        if runs[-1]["seconds"] > LONGEST_SECONDS:
            break
        runs[-1] = min(runs[-1], programs.run(name, options), key=lambda run: run["seconds"])
    return runs


def draw(axes: Any, method: str, x: Sequence[float], runs: list[Output]) -> None:
    _, colour, style = METHODS[method]
    if runs:
        axes.loglog(x[:len(runs)], [run["seconds"] for run in runs], style, color=colour, label=method, markersize=4)


def banded_lu_seconds(programs: Programs, dim: int, n: int) -> float:
    data = programs.dump("poisson-spherical", f"-dim {dim} -n {n} -ksp_type preonly -pc_type none", "mat")
    _, rows, _, stored = np.frombuffer(data, ">i4", 4)
    indices = np.frombuffer(data, ">i4", rows + stored, 16)
    values = np.frombuffer(data, ">f8", stored, 16 + indices.nbytes).astype(float)
    matrix = scipy.sparse.csr_matrix((values, indices[rows:], np.r_[0, np.cumsum(indices[:rows])])).tocoo()
    width = int(np.max(matrix.row - matrix.col))
    bands = np.zeros((3 * width + 1, rows), order="F")
    bands[2 * width + matrix.row - matrix.col, matrix.col] = matrix.data

    def solve_once() -> float:
        factors = bands.copy(order="F")
        start = time.perf_counter()
        scipy.linalg.lapack.dgbsv(width, width, factors, np.ones(rows), overwrite_ab=True)
        return time.perf_counter() - start

    return min(solve_once(), solve_once())  # the first call may have to load LAPACK


def spherical_times(programs: Programs) -> Any:
    figure, panels = plt.subplots(1, 3, figsize=(11, 4.5), layout="constrained")
    for axes, (dim, sizes) in zip(panels, SIZES.items()):
        for method in METHODS:
            draw(axes, method, sizes, runs_of(programs, method, dim))
        factored = [n for n in sizes if n <= LARGEST_FOR_LU[dim]]
        axes.loglog(factored, [banded_lu_seconds(programs, dim, n) for n in factored], "k--", label="banded LU")
        axes.set(title=f"{dim}D", xlabel="N")
        mark_sizes(axes, sizes)
    panels[0].set(ylabel="set-up + solve (s)")
    panels[2].legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def spherical_errors(programs: Programs) -> Any:
    figure, panels = plt.subplots(1, 2, figsize=(9, 4), layout="constrained", sharey=True)
    for axes, dim in zip(panels, (2, 3)):
        for method in (PAPERS_SCHEME, LORENE, DEFAULT):
            runs = runs_of(programs, method, dim)
            draw(axes, method, [run["error"] for run in runs], runs)
            print(f"{dim}D, {method}:", ", ".join(f"{run['error']:.1e} in {run['seconds']:.2g} s" for run in runs))
        axes.set(title=f"{dim}D", xlabel="error, maximum norm")
        axes.invert_xaxis()
    panels[0].set(ylabel="set-up + solve (s)")
    panels[0].legend()
    return figure
