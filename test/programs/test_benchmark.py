"""The benchmark's problems, at small sizes, and its tables."""
import tempfile
import unittest
from dataclasses import replace
from pathlib import Path

from bench_cases import COMPLEX, HARD_KINDS, OPERATORS, SRJ, Problem
from harness import IS_COMPLEX, RANKS, closing_line, program, run
from peers import peers
from set_up import seconds_in
from tables import publish, quotient, table


def small(problem):
    return replace(problem, n=513 if problem.name == "tunnel" else 17 if problem.dim == 3 else 33)


@unittest.skipIf(IS_COMPLEX, "its peers need hypre")
class Problems(unittest.TestCase):
    def test_each_is_solved_in_few_multigrid_cycles(self):
        for place, problem in enumerate(map(small, OPERATORS + HARD_KINDS)):
            with self.subTest(problem=str(problem)):
                options = f"{problem.options} {SRJ} -ksp_srj_coarse always"
                result = closing_line(run(problem.program, options, RANKS[place % len(RANKS)]))
                self.assertLess(result["residual"], problem.tolerance)
                self.assertLess(result["sweeps"], 40 if problem.program == "diffusion" else 100)

    def test_rounded_weights_do_not_hide_a_null_space(self):
        options = f"{Problem('bubbles', 2, 1025).options} -ksp_srj_coarsening smoothed -ksp_max_it 100"
        self.assertLess(closing_line(run("diffusion", options))["residual"], 1e-6)

    def test_set_up_is_read_for_both_matrices(self):
        for problem, renews in ((Problem("mesh", 2, 129), True), (Problem("elasticity", 2, 65), False)):
            log = run(problem.program, f"{problem.options} {SRJ} -ksp_srj_coarse always -change_matrix -log_view")
            first, changed = seconds_in("Main Stage", log), seconds_in("Changed matrix", log)
            self.assertGreater(first["SRJCoarsen"] * changed["SRJRenew"], 0)
            self.assertEqual("SRJCoarsen" not in changed, renews)

    def test_multigrid_gets_its_coarse_operators(self):
        for problem in map(small, (OPERATORS[1], OPERATORS[11])):
            for peer in ("tuned PCMG", "Galerkin PCMG"):
                with self.subTest(problem=str(problem), peer=peer):
                    result = closing_line(run("diffusion", f"{problem.options} {peers(problem)[peer]}"))
                    self.assertLess(result["residual"], 2 * problem.tolerance)
                    self.assertLess(result["sweeps"], 40)

    def test_pfmg_solves_our_systems(self):
        if b"needs hypre" in program("diffusion").read_bytes():
            self.skipTest("this build has no hypre")
        for problem in (Problem("diffusion", 2, 33, 100), Problem("diffusion", 3, 17), Problem("bubbles", 2, 33)):
            for peer in ("PFMG, Jacobi", "PFMG, red-black"):
                with self.subTest(problem=str(problem), peer=peer):
                    result = closing_line(run("diffusion", f"{problem.options} {peers(problem)[peer]}", RANKS[-1]))
                    self.assertLess(result["residual"], 2 * problem.tolerance)


@unittest.skipUnless(IS_COMPLEX, "PETSc's scalars are real")
class ComplexProblems(unittest.TestCase):
    def test_each_is_solved_in_few_multigrid_cycles(self):
        for problem in map(small, COMPLEX):
            result = closing_line(run(problem.program, f"{problem.options} {SRJ} -ksp_srj_coarse always", RANKS[-1]))
            self.assertLess(result["residual"], problem.tolerance)
            self.assertLess(result["sweeps"], 40)


class Tables(unittest.TestCase):
    def test_a_ratio_is_that_of_the_times_shown(self):
        self.assertEqual(quotient(1.04, 0.346), "2.9")

    def test_only_the_named_place_is_rewritten(self):
        with tempfile.TemporaryDirectory() as folder:
            page, other = Path(folder) / "README.md", "<!-- other -->\nkept\n<!-- end -->\n"
            page.write_text(f"<!-- speed -->\nold\n<!-- end -->\n{other}")
            publish("speed", table(["a", "b"], [["1", "2"]]), page.parent)
            self.assertEqual(page.read_text(),
                             f"<!-- speed -->\n\n| a | b |\n|---|---|\n| 1 | 2 |\n\n<!-- end -->\n{other}")
            self.assertRaises(LookupError, publish, "absent", "", page.parent)
