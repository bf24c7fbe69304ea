"""The paper's applications."""
import math
import re
import tempfile
import unittest
from pathlib import Path

from harness import IS_COMPLEX, RANKS, closing_line, program, run
from paper_tables import ONE_GRID, PAPER_SWEEPS

EXAMPLES = ["laplace-neumann", "poisson-dirichlet", "poisson-spherical", "grad-shafranov", "grad-shafranov-nonlinear"]


def solve(name, options, ranks=1):
    return closing_line(run(name, options, ranks))


class Examples(unittest.TestCase):
    def test_second_order(self):
        cases = [("poisson-dirichlet", "", 32, 64), ("grad-shafranov", "", 49, 97)]
        cases += [("poisson-spherical", f"-dim {dim}", 16, 32) for dim in (1, 2, 3)]
        cases += [("poisson-spherical", "-realistic", 16, 32), ("grad-shafranov-nonlinear", "-C 0", 49, 97)]
        for name, options, coarse, fine in cases:
            with self.subTest(name=name, options=options):
                errors = [solve(name, f"{options} -n {n}")["error"] for n in (coarse, fine)]
                self.assertAlmostEqual(math.log2(errors[0] / errors[1]), 2, delta=0.15)

    def test_parallel_runs_use_the_tuned_kernel_and_write_their_field(self):
        for name in EXAMPLES:
            with self.subTest(name=name), tempfile.TemporaryDirectory() as folder:
                field = Path(folder) / "field.vts"
                write = "" if IS_COMPLEX else f"-output {field}"  # PETSc writes no complex VTK files
                output = run(name, f"-n 40 -ksp_view {write} -malloc_dump", RANKS[-1])
                self.assertLess(closing_line(output)["residual"], 1e-7)
                self.assertIn("sweeps=", output.splitlines()[-1])
                if not IS_COMPLEX:
                    self.assertIn("kernel: tuned stencil", output)
                    self.assertIn(b"StructuredGrid", field.read_bytes())

    def test_other_solvers_agree(self):
        errors = [solve("poisson-dirichlet", f"-n 32 {solver}")["error"]
                  for solver in ("", "-ksp_type cg -pc_type mg -pc_mg_levels 3", "-ksp_type gmres -pc_type srj")]
        self.assertAlmostEqual(max(errors) / min(errors), 1, delta=1e-3)

    def test_past_the_singular_twist_it_says_so(self):
        for options in ("-test A -C 0.5", "-test B -C 1.6 -ksp_srj_bounds slepc"):
            output = run("grad-shafranov", f"-n 60 {options}", succeeds=False)
            self.assertIn("turns singular", output)

    def test_an_unknown_choice_is_a_clear_error(self):
        self.assertIn("-test must be A or B", run("grad-shafranov", "-test C", succeeds=False))
        self.assertIn("There is no -problem jelly", run("diffusion", "-problem jelly", succeeds=False))

    @unittest.skipUnless(program("poisson-lorene").exists(), "LORENE is not installed")
    def test_the_spectral_solver_is_as_accurate_as_ours(self):
        for dim in (1, 2, 3):
            with self.subTest(dim=dim):
                ours, spectral = (solve(f"poisson-{name}", f"-dim {dim} -n 32") for name in ("spherical", "lorene"))
                self.assertLess(spectral["error"], 2 * ours["error"])
        self.assertIn("-n must be at most", run("poisson-lorene", "-n 400", succeeds=False))


class FullSize(unittest.TestCase):
    def test_fewer_sweeps_than_the_paper(self):
        for test, table in PAPER_SWEEPS.items():
            for twist, printed in table.items():
                with self.subTest(test=test, twist=twist):
                    result = solve("grad-shafranov", f"-test {test} -C {twist} {ONE_GRID}")
                    self.assertLess(result["sweeps"], printed)
                    self.assertLess(result["residual"], 1.01e-12)
                    if (test, twist) == ("A", 0):
                        self.assertLess(result["error"], 1e-4)

    def test_fine_grid_reaches_a_tight_tolerance(self):
        for scheme in ("", "-ksp_srj_levels 15"):
            self.assertLess(solve("diffusion", f"-dim 2 -n 1025 -ksp_rtol 1e-10 {scheme}")["residual"], 1e-10)

    def test_speed_up_over_jacobi_is_as_predicted(self):
        def decay(scheme):
            output = run("laplace-neumann", f"-n 64 -pc_type none -ksp_srj_effective_n 64 -ksp_monitor -ksp_view "
                                            f"-ksp_rtol 1e-12 {scheme}")
            history = [(int(i), float(r)) for i, r in re.findall(r"(\d+) KSP Residual norm (\S+)", output)]
            (first, high), (last, low) = history[len(history) // 2], history[-1]
            return math.log(high / low) / (last - first), output

        jacobi, _ = decay("-ksp_srj_weights 1")
        for levels in (2, 6, 15):
            measured, output = decay(f"-ksp_srj_levels {levels}")
            predicted = float(re.search(r"rate ([\d.]+)", output).group(1))
            self.assertAlmostEqual(measured / jacobi / predicted, 1, delta=0.1)
