"""Reruns the paper's experiments and draws them."""
import argparse
import math
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

from method_figure import method_times
from plots import mark_sizes, save
from programs import Programs
from spherical_figures import spherical_errors, spherical_times

MODEL_N = 128
# With no PC the model problem's rows give exactly the paper's iteration.
MODEL = f"-n {MODEL_N} -pc_type none -ksp_srj_effective_n {MODEL_N}"


def gamma(programs: Programs) -> Any:
    figure, axes = plt.subplots(figsize=(8, 4.5), layout="constrained")
    for levels in (2, 3, 5, 10):
        found = programs.scheme(f"-levels {levels} -n {MODEL_N}")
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
    cycles.set(xlabel="sweeps", ylabel="relative residual", title=f"After each M-cycle, N = {MODEL_N}", ylim=(1e-11, 2))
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
        schemes = [programs.scheme(f"-levels {p} -n {n}") for p in levels]
        (line,) = axes.plot(levels, [found["rate"] for found in schemes], label=f"N = {n}")
        axes.plot(levels, [found["rho"] for found in schemes], ":", color=line.get_color())
        axes.plot(levels, [decay_per_sweep(programs, n, f"-ksp_srj_levels {p}") / jacobi for p in levels], "o",
                  color=line.get_color())
    for style, label in (("k-", "predicted rate"), ("ko", "measured"), ("k:", "the paper's ρ")):
        axes.plot([], [], style, label=label)
    axes.set(xlabel="P levels", ylabel="speed-up over Jacobi")
    axes.legend(ncols=2)
    return figure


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


def field_lines(programs: Programs) -> Any:
    figure, panels = plt.subplots(2, 3, figsize=(9, 9), layout="constrained")
    r, theta = np.meshgrid(np.linspace(1, 10, 300), np.linspace(0, np.pi, 300))
    x, y = r * np.sin(theta), r * np.cos(theta)
    for axes, (test, twist) in zip(panels.flat, [("A", 0), ("A", 0.1), ("A", 0.34), ("B", 0), ("B", 1), ("B", 1.47)]):
        data = programs.dump("grad-shafranov", f"-test {test} -C {twist}", "solution")
        psi = np.frombuffer(data[-8 * r.size:], ">f8").reshape(r.shape)
        log_psi = np.log(np.maximum(psi, 1e-9))
        colours = axes.pcolormesh(x, y, np.where(psi > 1e-9, log_psi, np.nan), vmin=-8, vmax=1, shading="gouraud")
        axes.contour(x, y, log_psi, np.arange(-7, 3), colors="black", linewidths=0.5, linestyles="solid")
        axes.set(title=f"test {test}, C = {twist}", aspect="equal", xlim=(0, 10), ylim=(-10, 10))
    figure.colorbar(colours, ax=panels, label="ln Ψ", shrink=0.5)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("folder", type=Path, help="where the pictures go")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for draw in (method_times, gamma, histories, speed_up, errors, field_lines, spherical_times, spherical_errors):
        save(draw(Programs(arguments.build)), arguments.folder / f"{draw.__name__.replace('_', '-')}.png")


if __name__ == "__main__":
    main()
