"""Loading the plugin into programs of every kind."""
import os
import re
import subprocess
import unittest
from pathlib import Path

from harness import LIBRARY, LOAD, RANKS, SOURCE, program, run, true_residuals

WATCH = "-ksp_monitor_true_residual -ksp_converged_reason"


class Hosts(unittest.TestCase):
    def test_c_through_the_environment(self):
        output = run("host-c", WATCH, env={**os.environ, "PETSC_OPTIONS": f"{LOAD} -ksp_type srj -ksp_view"})
        self.assertLess(true_residuals(output)[0], 1e-5)
        self.assertIn("type: srj", output)

    def test_log_and_citations(self):
        output = run("host-c", f"{LOAD} -ksp_type srj -log_view -citations")
        self.assertRegex(output, r"SRJSweeps +\d+ \S+ \S+ \S+ [1-9]")
        self.assertIn("@article{adsuara2016srj", output)

    def test_life_cycles_leak_nothing(self):
        for lives in ("nn", "nb", "bn", "aa"):
            with self.subTest(lives=lives):
                output = run("life-cycle", f"{lives} {LOAD} -ksp_type srj -pc_type none -malloc_dump")
                self.assertEqual(output.split(), ["solved", "solved"])

    @unittest.skipUnless(program("host-fortran").exists(), "this build has no Fortran")
    def test_fortran(self):
        self.assertLess(true_residuals(run("host-fortran", WATCH, RANKS[-1]))[0], 1e-5)
        solver, pc = " ".join(run("fortran-setters").split()).split("PC Object", 1)
        for setting in ("levels 7", "rounding floor", "bounds slepc", "smoother true", "monitor_sweeps true"):
            self.assertIn(setting, solver)
        for setting in (" sweeps 7", "levels 2", "type: sor", "omega = 0.25"):
            self.assertIn(setting, pc)
        for setting in ("weights 5,0.75", "repeats 1,9", "eigenvalues 0.25,3", "kernel generic", "precision double",
                        "coarsening smoothed", "grid_sweeps 7", "visits 2", "grid_pc jacobi",
                        "coarse_eq_limit 7", "process_eq_limit 2"):
            self.assertIn(setting, solver)
            self.assertIn(setting, pc)

    @unittest.skipUnless(os.environ["SRJ_PETSC4PY"], "this PETSc has no petsc4py")
    def test_petsc4py(self):
        output = run(os.environ["SRJ_PYTHON"], f"{SOURCE}/examples/hosts/host.py {LOAD} -ksp_type srj -ksp_view",
                     env={**os.environ, "PYTHONPATH": os.environ["SRJ_PETSC4PY"]})
        self.assertIn("type: srj", output)
        self.assertLess(float(re.search(r"residual=(\S+)", output).group(1)), 1e-5)

    @unittest.skipUnless(os.environ.get("SRJ_FOREIGN_BUILDS"), "needs builds against another PETSc")
    def test_another_petsc_gives_a_clear_error(self):
        for build in os.environ["SRJ_FOREIGN_BUILDS"].split(":"):
            other = Path(build)
            for host, library in ((other / "bin" / "host-c", LIBRARY), ("host-c", other / "lib" / LIBRARY.name)):
                with self.subTest(host=host, library=library):
                    output = run(host, f"-dll_append {library} -ksp_type srj", succeeds=False)
                    self.assertIn("libpetscsrj was built for", output)
                    self.assertNotIn("Caught signal", output)
            if os.environ["SRJ_PETSC4PY"]:
                output = run(os.environ["SRJ_PYTHON"],
                             f"{SOURCE}/examples/hosts/host.py -dll_append {other / 'lib' / LIBRARY.name}",
                             succeeds=False, env={**os.environ, "PYTHONPATH": os.environ["SRJ_PETSC4PY"]})
                self.assertIn("libpetscsrj was built for", output)


class Interface(unittest.TestCase):
    header = (SOURCE / "include" / "petscsrj.h").read_text()
    manual = (SOURCE / "docs" / "options.md").read_text()
    functions = set(re.findall(r"PetscErrorCode (\w+)\(", header))

    def test_only_the_public_api_is_exported(self):
        table = subprocess.check_output(["nm", "-D", "--defined-only", LIBRARY], text=True)
        exported = {line.split()[-1] for line in table.splitlines()}
        fortran = {f"{name.lower()}_" for name in self.functions if "Schedule" not in name}
        self.assertEqual(exported, self.functions | fortran | {"PetscDLLibraryRegister_petscsrj"})

    def test_the_manual_has_every_option_and_function(self):
        shown = run("host-c", f"{LOAD} -ksp_type srj -pc_type srj -ksp_max_it 1 -help")
        options = set(re.findall(r"^\s*(-(?:ksp_srj|pc_srj)_\w+|-srj_pc_type)\b", shown, re.MULTILINE))
        self.assertGreaterEqual(len(options), 19)
        for name in options | self.functions:
            self.assertRegex(self.manual, rf"`{name}\b")
        for option in options:
            self.assertRegex(self.header, rf"\n[.+-] {option} ")

    def test_each_function_has_a_manual_page_with_its_arguments(self):
        pages = re.findall(r"/\*@C?\n  (\w+) - (.*?)@\*/\nSRJ_EXTERN PetscErrorCode (\w+)\((.*?)\);", self.header,
                           re.DOTALL)
        self.assertEqual({title for title, _, name, _ in pages if title == name}, self.functions)
        for _, page, _, arguments in pages:
            described = re.findall(r"^[.+-] (\w+) +- ", page, re.MULTILINE)
            self.assertEqual(described, re.findall(r"[ *](\w+)(?:\[])?(?:,|$)", arguments))
