"""The paper's method beside multigrid, on Poisson's equation on a DMDA."""
import math
from typing import Any

import matplotlib.pyplot as plt

from bench_cases import SRJ, Problem
from peers import peers
from plots import mark_sizes
from programs import Programs
from race import timing

SIDES = {2: [33, 65, 129, 257, 513, 1025], 3: [17, 33, 65, 129]}
# A curve ends after its first run of this many seconds, and no run may take over the second number.
LAST_SECONDS, LIMIT = 0.7, 20.0
REPEATS = 2


def methods(problem: Problem) -> dict[str, str]:
    one_grid = "-ksp_type srj -ksp_max_it 10000000"
    return {"Jacobi": f"{one_grid} -ksp_srj_weights 1", "P = 15 levels": f"{one_grid} -ksp_srj_levels 15",
            "distinct weights (Chebyshev)": f"{one_grid} -ksp_srj_coarse none",
            "CG with the one-grid PC": "-ksp_type cg -pc_type srj -pc_srj_coarse none",
            "tuned PCMG": peers(problem)["tuned PCMG"], "GAMG": peers(problem)["GAMG"], "SRJ's default": SRJ}


def method_times(programs: Programs) -> Any:
    figure, panels = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained", sharey=True)
    for axes, (dim, sides) in zip(panels, SIDES.items()):
        problems = [Problem("diffusion", dim, n) for n in sides]
        for label in methods(problems[0]):
            times: list[float] = []
            for problem in problems:
                seconds = min(timing(programs, problem, methods(problem)[label], 1, LIMIT).first
                              for _ in range(REPEATS))
                times += [seconds] if math.isfinite(seconds) else []
                if seconds > LAST_SECONDS:
                    break
            style = "s--" if label in ("tuned PCMG", "GAMG") else "ko-" if label == "SRJ's default" else "o-"
            axes.loglog(sides[:len(times)], times, style, label=label, markersize=4)
        axes.set(title=f"Poisson's equation in {dim}D", xlabel="N, points along a side")
        mark_sizes(axes, sides)
        axes.grid(alpha=0.3)
    panels[0].set(ylabel="seconds, set-up included")
    panels[1].legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure
