"""Reruns the paper's experiments and draws them."""
import argparse
import json
import math
import tempfile
import time
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import scipy.linalg
import scipy.sparse

from programs import Programs

MODEL_N = 128
# With no PC the model problem's rows give exactly the paper's iteration.
MODEL = f"-n {MODEL_N} -pc_type none -ksp_srj_effective_n {MODEL_N}"


def scheme(programs: Programs, levels: int, n: int) -> Any:
    return json.loads(programs.run("srj-scheme", f"-levels {levels} -n {n} -format json").text)


def gamma(programs: Programs) -> Any:
    figure, axes = plt.subplots(figsize=(8, 4.5), layout="constrained")
    for levels in (2, 3, 5, 10):
        found = scheme(programs, levels, MODEL_N)
        kappa = np.geomspace(found["kappa_min"], 2, 20000)
        factors = np.abs(1 - np.outer(kappa, found["omega"])) ** np.array(found["beta"])
        axes.semilogx(kappa, factors.prod(axis=1), label=f"P = {levels}")
    axes.set(xlabel="κ", ylabel="Γ(κ)", ylim=(0.95, 1.002), title=f"Amplification for each sweep, N = {MODEL_N}")
    axes.legend(loc="lower left")
    return figure


def histories(programs: Programs) -> Any:
    figure, (cycles, sweeps) = plt.subplots(1, 2, figsize=(11, 4.5), layout="constrained")
    runs = {"Jacobi": "-ksp_srj_weights 1", **{f"P = {p}": f"-ksp_srj_levels {p}" for p in (2, 3, 4, 6, 10, 15)},
            "distinct weights": "-ksp_srj_precision double -ksp_srj_coarse none"}
    for label, options in runs.items():
        output = programs.run("laplace-neumann", f"{MODEL} {options} -ksp_monitor -ksp_max_it 12000", may_fail=True)
        (line,) = cycles.semilogy(*output.history(), label=label)
        if label in ("P = 15", "distinct weights"):
            every = programs.run("laplace-neumann", f"{MODEL} {options} -ksp_monitor -ksp_srj_monitor_sweeps")
            sweeps.semilogy(*every.history(), linewidth=0.4, color=line.get_color())
    cycles.set(xlabel="sweeps", ylabel="relative residual", title=f"After each cycle, N = {MODEL_N}", ylim=(1e-11, 2))
    sweeps.set(xlabel="sweeps", title="After each sweep")
    sweeps.legend(handles=cycles.lines, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def decay_per_sweep(programs: Programs, n: int, options: str) -> float:
    common = f"-n {n} -pc_type none -ksp_srj_effective_n {n} -ksp_rtol 1e-12 -ksp_monitor"
    sweeps, residuals = programs.run("laplace-neumann", f"{common} {options}").history()
    half = len(sweeps) // 2
    return math.log(residuals[half] / residuals[-1]) / (sweeps[-1] - sweeps[half])


def speed_up(programs: Programs) -> Any:
    figure, axes = plt.subplots(figsize=(8, 4.5), layout="constrained")
    levels = [2, 3, 4, 6, 8, 10, 15]
    for n in (32, 64, 128):
        jacobi = decay_per_sweep(programs, n, "-ksp_srj_weights 1")
        schemes = [scheme(programs, p, n) for p in levels]
        (line,) = axes.plot(levels, [found["rate"] for found in schemes], label=f"N = {n}: predicted rate")
        axes.plot(levels, [found["rho"] for found in schemes], ":", color=line.get_color(), label="the paper's ρ")
        axes.plot(levels, [decay_per_sweep(programs, n, f"-ksp_srj_levels {p}") / jacobi for p in levels], "o",
                  color=line.get_color(), label="measured")
    axes.set(xlabel="levels P", ylabel="speed-up over Jacobi")
    axes.legend(ncols=3, fontsize=8)
    return figure


def mark_sizes(axes: Any, sizes: list[int]) -> None:
    axes.set_xticks(sizes, [str(n) for n in sizes])
    axes.set_xticks([], minor=True)


def errors(programs: Programs) -> Any:
    figure, axes = plt.subplots(figsize=(8, 4.5), layout="constrained")
    for name, options in [("poisson-dirichlet", ""), ("grad-shafranov", ""),
                          *(("poisson-spherical", f"-dim {dim}") for dim in (1, 2, 3))]:
        sizes = [16, 32, 64] if options == "-dim 3" else [16, 32, 64, 128, 256]
        found = [programs.run(name, f"{options} -n {n}")["error"] for n in sizes]
        axes.loglog(sizes, found, "o-", label=f"{name} {options}")
    axes.loglog([16, 256], [0.1 / 16 ** 2, 0.1 / 256 ** 2], "k--", label="second order")
    axes.set(xlabel="N", ylabel="error, maximum norm")
    mark_sizes(axes, [16, 32, 64, 128, 256])
    axes.legend(fontsize=8)
    return figure


def dumped(programs: Programs, name: str, options: str, view: str) -> Any:
    """The bytes of a PETSc binary file that a -ksp_view_ option writes."""
    with tempfile.TemporaryDirectory() as folder:
        programs.run(name, f"{options} -ksp_view_{view} binary:{folder}/dump", may_fail=True)
        return (Path(folder) / "dump").read_bytes()


def field_lines(programs: Programs) -> Any:
    figure, panels = plt.subplots(2, 3, figsize=(9, 9), layout="constrained")
    r, theta = np.meshgrid(np.linspace(1, 10, 300), np.linspace(0, np.pi, 300))
    x, y = r * np.sin(theta), r * np.cos(theta)
    for axes, (test, twist) in zip(panels.flat, [("A", 0), ("A", 0.1), ("A", 0.34), ("B", 0), ("B", 1), ("B", 1.47)]):
        data = dumped(programs, "grad-shafranov", f"-test {test} -C {twist}", "solution")
        psi = np.frombuffer(data[-8 * r.size:], ">f8").reshape(r.shape)
        log_psi = np.log(np.maximum(psi, 1e-9))
        colours = axes.pcolormesh(x, y, np.where(psi > 1e-9, log_psi, np.nan), vmin=-8, vmax=1, shading="gouraud")
        axes.contour(x, y, log_psi, np.arange(-7, 3), colors="black", linewidths=0.5, linestyles="solid")
        axes.set(title=f"test {test}, C = {twist}", aspect="equal", xlim=(0, 10), ylim=(-10, 10))
    figure.colorbar(colours, ax=panels, label="ln Ψ", shrink=0.5)
    return figure


def banded_lu_seconds(programs: Programs, dim: int, n: int) -> float:
    data = dumped(programs, "poisson-spherical", f"-dim {dim} -n {n} -ksp_type preonly -pc_type none", "mat")
    _, rows, _, stored = np.frombuffer(data, ">i4", 4)
    indices = np.frombuffer(data, ">i4", rows + stored, 16)
    values = np.frombuffer(data, ">f8", stored, 16 + indices.nbytes).astype(float)
    matrix = scipy.sparse.csr_matrix((values, indices[rows:], np.r_[0, np.cumsum(indices[:rows])])).tocoo()
    width = n ** (dim - 1)
    bands = np.zeros((3 * width + 1, rows), order="F")
    bands[2 * width + matrix.row - matrix.col, matrix.col] = matrix.data

    def solve_once() -> float:
        factors = bands.copy(order="F")
        start = time.perf_counter()
        scipy.linalg.lapack.dgbsv(width, width, factors, np.ones(rows), overwrite_ab=True)
        return time.perf_counter() - start

    return min(solve_once(), solve_once())  # the first call may have to load LAPACK


def spherical_times(programs: Programs) -> Any:
    # A scale other than 1 makes Richardson test for convergence rather than hand all its sweeps to SOR.
    forward = "-ksp_type richardson -ksp_richardson_scale 0.9999999 -pc_type sor -pc_sor_forward"
    methods = {"Jacobi": "-ksp_type richardson -pc_type jacobi", "Gauss-Seidel": forward,
               "SOR at 1.9": f"{forward} -pc_sor_omega 1.9", "P = 6": "-ksp_srj_levels 6 -ksp_srj_bounds auto",
               "P = 15": "-ksp_srj_levels 15 -ksp_srj_bounds auto",
               "SRJ's default": "-ksp_srj_bounds auto -ksp_srj_coarse none",
               "GMRES + GAMG": "-ksp_type gmres -pc_type gamg"}
    figure, panels = plt.subplots(1, 3, figsize=(12, 4.5), layout="constrained")
    grids = {1: [32, 128, 512, 2048], 2: [16, 32, 64, 128, 256], 3: [8, 16, 32, 64]}
    for axes, (dim, sizes) in zip(panels, grids.items()):
        for label, options in methods.items():
            times: list[float] = []
            while len(times) < len(sizes) and max(times, default=0) < 0.6:
                problem = f"-dim {dim} -n {sizes[len(times)]} -ksp_max_it 50000000"
                times.append(programs.run("poisson-spherical", f"{problem} {options}")["seconds"])
            axes.loglog(sizes[:len(times)], times, "o-", label=label)
        if dim < 3:
            axes.loglog(sizes, [banded_lu_seconds(programs, dim, n) for n in sizes], "ks--", label="banded LU")
        axes.set(title=f"{dim}D", xlabel="N", ylabel="set-up + solve (s)")
        mark_sizes(axes, sizes)
    panels[2].legend(handles=panels[1].lines, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("folder", type=Path, help="where the pictures go")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for draw in (gamma, histories, speed_up, errors, field_lines, spherical_times):
        path = arguments.folder / f"{draw.__name__.replace('_', '-')}.png"
        print(path, flush=True)
        draw(Programs(arguments.build)).savefig(path, dpi=80, bbox_inches="tight")


if __name__ == "__main__":
    main()
