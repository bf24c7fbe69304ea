"""srj-scheme and its formats."""
import csv
import json
import math
import tempfile
import unittest
from collections import Counter
from pathlib import Path

from harness import SOURCE, run

STORED = SOURCE / "test" / "programs" / "format1"


def scheme(options):
    return json.loads(run("srj-scheme", f"{options} -format json"))


def history(options):
    output = run("poisson-dirichlet", f"-n 24 -ksp_monitor -ksp_srj_precision double -ksp_rtol 1e-6 {options}")
    return [(int(line.split()[0]), float(line.split()[-1])) for line in output.splitlines() if "KSP Residual" in line]


class SchemeTool(unittest.TestCase):
    def test_json_cycle_does_what_it_claims(self):
        for options in ("-levels 6 -eigenvalues 0.01,8", "-levels 0 -sweeps 37 -n 20"):
            found = scheme(options)
            cycle = found["cycle"]
            self.assertEqual(Counter(cycle["order"]), dict(enumerate(cycle["repeats"])))
            low, high = found["kappa_min"], found["kappa_max"]
            worst = max(sum(math.log(abs(1 - cycle["weights"][i] * low * (high / low) ** (k / 500)))
                            for i in cycle["order"]) for k in range(501))
            self.assertAlmostEqual(-worst / len(cycle["order"]) / low / cycle["rate"], 1, places=9)
            self.assertAlmostEqual(sum(w * b for w, b in zip(found["omega"], found["beta"])) / found["rho"], 1)

    def test_effective_n_of_a_grid(self):
        self.assertAlmostEqual(scheme("-levels 2 -grid 585,280 -bc dirichlet")["effective_n"], 252.56, places=2)

    def test_options_read_back_to_the_same_schedule(self):
        # With no tolerance in reach, the solver too runs one cycle of max_it distinct weights.
        one_cycle = "-ksp_max_it 40 -ksp_converged_maxits"
        for request, direct, limit in (("-levels 5 -n 18", "-ksp_srj_levels 5 -ksp_srj_effective_n 18", ""),
                                       ("-levels 0 -sweeps 40 -n 18", "-ksp_srj_effective_n 18", one_cycle)):
            with tempfile.NamedTemporaryFile("w") as file:
                file.write(run("srj-scheme", f"{request} -format options"))
                file.flush()
                stored, computed = history(f"-options_file {file.name} {limit}"), history(f"{direct} {limit}")
            self.assertGreater(len(stored), 1)
            self.assertEqual([sweeps for sweeps, _ in stored], [sweeps for sweeps, _ in computed])
            for (_, first), (_, second) in zip(stored, computed):
                self.assertAlmostEqual(first / second, 1, places=6)

    def test_files_of_format_1_still_mean_the_same(self):
        self.assertEqual(history(f"-options_file {STORED / 'scheme.options'}"),
                         history("-ksp_srj_levels 3 -ksp_srj_effective_n 16"))
        stored, now = json.loads((STORED / "scheme.json").read_text()), scheme("-levels 3 -n 16")
        for old, new in [(stored, now), (stored.pop("cycle"), now["cycle"])]:
            for key, value in old.items():
                for a, b in zip(*(v if isinstance(v, list) else [v] for v in (value, new[key])), strict=True):
                    self.assertAlmostEqual(a, b, delta=1e-11 * abs(a), msg=key)
        rows = csv.DictReader(run("srj-scheme", "-levels 3 -n 16 -format csv").splitlines())
        for old, new in zip(csv.DictReader(Path(STORED / "scheme.csv").read_text().splitlines()), rows, strict=True):
            for key, value in old.items():
                self.assertAlmostEqual(float(value), float(new[key]), delta=1e-11 * float(value))

    def test_bad_requests_name_the_limit(self):
        for options, limit in (("-levels 33 -n 100", "0 to 32"), ("-levels 3 -eigenvalues 1e-13,2", "1e12"),
                               ("-levels 4 -eigenvalues 2e-12,2", "1e7"), ("-levels 0 -sweeps 2e7 -n 9", "10000000"),
                               ("-levels 0 -n 9", "-sweeps"), ("-levels 2", "exactly one"),
                               ("-levels 2 -grid 9,9", "-bc"), ("-levles 2 -n 9", "-levles"),
                               ("-levels 2 -n 9 -format xml", "json")):
            with self.subTest(options=options):
                self.assertIn(limit, run("srj-scheme", options, succeeds=False))
