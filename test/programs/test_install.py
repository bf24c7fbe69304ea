"""Installing and packaging, from a copy of the tree that is gone before the result is used."""
import os
import shutil
import subprocess
import tarfile
import tempfile
import unittest
from pathlib import Path

from harness import SOURCE, blocks_of, run, true_residuals

CONSUMER = SOURCE / "test" / "programs" / "consumer"
# The sources are compiled twice here.
QUICK_BUILD = "-DCMAKE_BUILD_TYPE=None -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=20 -DSRJ_X86_KERNELS=OFF"
MAKE_REPOSITORY = "git init -qb main && git add -A && git -c user.name=test -c user.email=test@localhost commit -qm all"


def shell(command, folder, **variables):
    environment = {key: value for key, value in os.environ.items() if not key.startswith(("MAKE", "MFLAGS"))}
    environment.update(SRJ_INSTALL_DEPS="0", CMAKE_FLAGS=QUICK_BUILD, **variables)
    done = subprocess.run(command, shell=True, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode != 0:
        raise AssertionError(f"{command}:\n{done.stdout[-3000:]}{done.stderr[-3000:]}")
    return done.stdout


class Install(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        temporary = tempfile.TemporaryDirectory()
        cls.addClassCleanup(temporary.cleanup)
        root = cls.root = Path(temporary.name)
        shutil.copytree(SOURCE, root / "origin", ignore=shutil.ignore_patterns("build*", ".git", ".*cache"))
        shell(MAKE_REPOSITORY, root / "origin")
        shell(f"git clone -q file://{root}/origin clone", root)
        shell(f"make install PREFIX={root}/prefix && make install PREFIX=/opt/srj DESTDIR={root}/staged && make package"
              f" && cp build/petsc-srj[-_]* {root}", root / "clone")
        shutil.rmtree(root / "clone")

    def check_prefix(self, prefix):
        (library,) = prefix.glob("lib/**/libpetscsrj.so")
        options = f"-dll_append {library} -ksp_type srj -ksp_monitor_true_residual -ksp_converged_reason"
        self.assertLess(true_residuals(run("tutorial-ksp-ex45", options))[0], 1e-4)
        self.assertIn("cycle sweeps", run(prefix / "bin" / "srj-scheme", "-levels 2 -n 16"))

    def check_cmake_consumer(self, name, definition):
        shell(f"cmake -S {CONSUMER} -B {name} {definition} {QUICK_BUILD}", self.root)
        shell(f"cmake --build {name} -j2 --target consumer", self.root)
        self.assertIn("effective N 2.000", run(self.root / name / "consumer"))

    def test_prefix_and_destdir(self):
        self.check_prefix(self.root / "prefix")
        self.check_prefix(self.root / "staged" / "opt" / "srj")
        self.assertTrue((self.root / "prefix" / "lib" / "libpetscsrj.so.0").exists())

    @unittest.skipUnless(shutil.which("dpkg"), "this system has no dpkg")
    def test_debian_package(self):
        shell("dpkg-deb -x *.deb unpacked", self.root)
        self.check_prefix(self.root / "unpacked" / "usr")
        uses_debians_petsc = os.environ["SRJ_PETSC_PKGCONFIG"].startswith("/usr/lib/petscdir/")
        self.assertEqual("slepc" in shell("dpkg-deb -f *.deb Depends", self.root), uses_debians_petsc)

    def test_pkg_config(self):
        search = os.pathsep.join([f"{self.root}/prefix/lib/pkgconfig", os.environ["SRJ_PETSC_PKGCONFIG"]])
        (self.root / "solve.c").write_text(blocks_of("docs/options.md", "c")[0])
        for sources, printed in ((f"{CONSUMER}/consumer.c", "effective N 2.000"),
                                 (f"{CONSUMER}/manual_main.c solve.c", "type: srj")):
            shell(f"$(pkg-config --variable=ccompiler petscsrj) {sources} -o by-pkg-config"
                  " $(pkg-config --cflags --libs petscsrj)", self.root, PKG_CONFIG_PATH=search)
            self.assertIn(printed, run(self.root / "by-pkg-config", "-ksp_view"))

    def test_find_package(self):
        self.check_cmake_consumer("by-find-package", f"-DCMAKE_PREFIX_PATH={self.root}/prefix")

    def test_fetch_content_builds_the_source_archive(self):
        with tarfile.open(next(self.root.glob("*.tar.gz"))) as archive:
            names = {name.partition("/")[2] for name in archive.getnames()}
        self.assertFalse([name for name in names if name.startswith(("build/", ".git/"))])
        self.assertLessEqual(set(shell("git ls-files src include makefile", self.root / "origin").split()), names)
        shell(f"tar xf *.tar.gz && mv petsc-srj-*/ archive && cd archive && {MAKE_REPOSITORY}", self.root)
        self.check_cmake_consumer("by-fetch-content", f"-DSRJ_REPOSITORY=file://{self.root}/archive")
