"""PETSc's tutorials, compiled unchanged, converge with options alone."""
import re
import tempfile
import unittest

from harness import IS_COMPLEX, LOAD, RANKS, program, run, true_residuals

# Name, flags, prefix, and the Krylov method that suits the matrix.
TUTORIALS = [
    ("ksp-ex2", "-m 16 -n 16", "", "cg"),
    ("ksp-ex2f", "-m 10 -n 10", "", "cg"),
    ("ksp-ex45", "", "", "gmres"),
    ("ksp-ex29", "-da_refine 3 -rho 100", "", "gmres"),
    ("ksp-ex50", "-da_refine 1", "", "cg"),
    ("ksp-ex34", "", "", "cg"),
    ("ksp-ex5", "-m 8 -mat_nonsym", "", "gmres"),
    ("ksp-ex5", "-m 8", "", "cg"),
    ("ksp-ex49", "-mx 8 -my 8", "elas_", "cg"),
    ("snes-ex5", "-da_refine 2 -par 6", "", "gmres"),
    ("snes-ex5", "-da_refine 2 -par 6 -snes_mf_operator", "", "gmres"),
    ("snes-ex5", "-da_refine 2 -par 6 -snes_mf", "", None),  # SNES allows no PC there
    ("snes-ex19", "-da_refine 1 -lidvelocity 10 -grashof 100", "", "gmres"),
    ("ts-ex13", "-ts_max_steps 3", "", "cg"),
]


def ranks_for(flags, turn):
    """The tutorials take turns, as starting MPI takes longer than their solves.

    The grid of ex5 grows with the ranks, and from 2 on its nonsymmetric matrix has a negative eigenvalue.
    """
    return 1 if "-mat_nonsym" in flags else RANKS[turn % len(RANKS)]


def event_count(output, name):
    return sum(int(line.split()[1]) for line in output.splitlines() if line.startswith(name + " "))


class Tutorials(unittest.TestCase):
    def solve(self, name, options, ranks, prefix=""):
        if not program(f"tutorial-{name}").exists():
            self.skipTest("this PETSc cannot build it")
        watch = f"-{prefix}ksp_rtol 1e-7 -{prefix}ksp_monitor_true_residual -{prefix}ksp_converged_reason"
        with tempfile.TemporaryDirectory() as folder:  # ex49 writes files
            output = run(f"tutorial-{name}", f"{LOAD} {options} {watch} -{prefix}ksp_view", ranks, cwd=folder)
        residuals = true_residuals(output)
        self.assertTrue(residuals, output)
        self.assertLess(max(residuals), 1e-4, output)
        self.assertIn("type: srj", output)
        return output

    def test_ksp(self):
        for turn, (name, flags, prefix, _) in enumerate(TUTORIALS):
            with self.subTest(name=name, flags=flags):
                output = self.solve(name, f"{flags} -{prefix}ksp_type srj", ranks_for(flags, turn), prefix)
                if name in ("ksp-ex2", "ksp-ex45", "ksp-ex50", "ksp-ex34"):
                    self.assertIn("kernel: tuned stencil", output)
                    self.assertIn("closed form", output)

    def test_pc(self):
        for turn, (name, flags, prefix, method) in enumerate(TUTORIALS):
            if method:
                with self.subTest(name=name, flags=flags):
                    options = f"{flags} -{prefix}ksp_type {method} -{prefix}pc_type srj"
                    self.solve(name, options, ranks_for(flags, turn + 2), prefix)

    def test_indefinite_tutorial_is_solved_by_krylov_steps_or_fails_clearly(self):
        options = f"{LOAD} -m 8 -mat_nonsym -ksp_type srj -ksp_converged_reason"
        self.assertIn("DIVERGED_INDEFINITE_MAT", run("tutorial-ksp-ex5", f"{options} -ksp_srj_coarse none", 2))
        output = run("tutorial-ksp-ex5", options, 2)
        residual = output.split("Relative norm of the residual ")[1].split(",")[0]
        self.assertTrue(float(residual) < 1e-4 or "DIVERGED_INDEFINITE_MAT" in output, output)

    def test_smoother(self):
        for multigrid in ("mg -pc_mg_levels 3", "gamg"):
            for ranks in {RANKS[0], RANKS[-1]}:
                with self.subTest(multigrid=multigrid, ranks=ranks):
                    self.solve("ksp-ex45", f"-da_refine 2 -pc_type {multigrid} -mg_levels_ksp_type srj", ranks)

    def test_short_solves_share_one_estimate(self):
        output = self.solve("snes-ex5", "-da_refine 2 -par 1 -snes_rtol 1e-12 -ksp_type srj -log_view", 1)
        self.assertGreater(event_count(output, "KSPSolve"), 2)
        self.assertEqual(event_count(output, "EPSSolve"), 1)

    def test_info_shows_each_cycle(self):
        output = run("tutorial-ksp-ex2", f"{LOAD} -m 16 -n 16 -ksp_type srj -ksp_srj_levels 2 -info :ksp")
        cycles = re.findall(r"SRJ: (\d+) sweeps on .* predicted reduction (\S+), achieved (\S+)", output)
        self.assertEqual(sum(int(cycle[0]) for cycle in cycles), int(re.search(r"iterations (\d+)", output)[1]))
        self.assertTrue(all(float(achieved) < 1 > float(predicted) for _, predicted, achieved in cycles), output)


@unittest.skipIf(IS_COMPLEX, "some of these tutorials are for real scalars only")
class CoarseGrids(unittest.TestCase):
    def iterations(self, name, options, prefix=""):
        """Of each solve, all of which must converge, and on coarse grids."""
        output = run(f"tutorial-{name}", f"{LOAD} {options} -{prefix}ksp_converged_reason -{prefix}ksp_view")
        self.assertNotIn("DIVERGED", output)
        self.assertIn("multigrid level 1: ", output)
        return [int(count) for count in re.findall(r"converged due to \w+ iterations (\d+)", output)]

    def test_a_matrix_free_jacobian_gets_them_from_pmat(self):
        self.assertLess(max(self.iterations("snes-ex5", "-da_refine 6 -par 5 -snes_mf_operator -ksp_type srj")), 100)

    def test_a_cantilever_keeps_them(self):
        # Older versions of the tutorial take -cells, and newer ones DMPlex's own options.
        flags = ("-cells 40,4,4 -dm_plex_dim 3 -dm_plex_simplex 0 -dm_plex_box_faces 40,4,4 -run_type 0 -lx 5 "
                 "-alpha .01 -max_conv_its 1 -petscspace_degree 1 -snes_type ksponly -ksp_rtol 1e-8")
        (passes,) = self.iterations("snes-ex56", f"{flags} -ksp_type cg -pc_type srj -pc_srj_coarse always")
        (sweeps,) = self.iterations("snes-ex56", f"{flags} -ksp_type srj -ksp_srj_coarse always")
        self.assertLess(sweeps, 1.5 * 8 * passes)

    def test_taos_variant_of_jacobi_gets_them(self):
        options = "-mx 100 -my 100 -tao_type nls -tao_max_it 3 -tao_nls_ksp_type srj -tao_nls_ksp_rtol 1e-8"
        self.assertLess(max(self.iterations("tao-minsurf2", f"{options} -tao_nls_ksp_srj_coarse always", "tao_nls_")),
                        200)
