"""Runs the example programs for the benchmark and the figures."""
import json
import os
import re
import shlex
import signal
import subprocess
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Optional

MPI_ENVIRONMENT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
                   "OMPI_MCA_rmaps_base_oversubscribe": "1", "OPENBLAS_NUM_THREADS": "1"}
OVER_TCP = {"OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,tcp", "OMPI_MCA_btl_tcp_if_include": "lo"}
# SRJ asks for huge pages by itself. This gives them to all of a program's memory, and so to every peer.
HUGE_PAGES = {"GLIBC_TUNABLES": ":".join(f"glibc.malloc.{setting}" for setting in (
    "hugetlb=1", "mmap_max=0", f"trim_threshold={8 << 30}", f"top_pad={64 << 20}"))}


class ProgramFailed(Exception):
    pass


@dataclass
class Output:
    text: str
    wall_seconds: float

    def __getitem__(self, key: str) -> float:
        """A value from the closing line."""
        return float(re.findall(rf"\b{key}=(\S+)", self.text)[-1])

    def logged(self, line: str, column: int) -> float:
        """A number after the name that starts a line of -log_view."""
        return float(re.findall(rf"^{re.escape(line)}:? (.*)", self.text, re.MULTILINE)[0].split()[column])

    def history(self) -> tuple[list[int], list[float]]:
        """The sweeps and relative residuals that -ksp_monitor printed."""
        lines = re.findall(r"(\d+) KSP Residual norm (\S+)", self.text)
        return [int(sweep) for sweep, _ in lines], [float(norm) / float(lines[0][1]) for _, norm in lines]


@dataclass
class Programs:
    build: Path
    environment: dict[str, str] = field(default_factory=dict)

    def has(self, name: str) -> bool:
        return (self.build / "bin" / name).exists()

    def run(self, name: str, options: str = "", ranks: int = 1, may_fail: bool = False,
            limit: Optional[float] = None) -> Output:
        """A program that outlasts the limit, in seconds, is stopped and has failed."""
        launcher = shlex.split(os.environ.get("MPIEXEC", "mpiexec")) + ["-n", str(ranks)] if ranks > 1 else []
        command = launcher + [str(self.build / "bin" / name)] + shlex.split(options)
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
                              env={**MPI_ENVIRONMENT, **HUGE_PAGES, **os.environ, **self.environment}) as process:
            try:
                text, errors = process.communicate(timeout=limit)
            except subprocess.TimeoutExpired:
                # A launcher must live to end its ranks.
                process.send_signal(signal.SIGTERM if launcher else signal.SIGKILL)
                raise ProgramFailed(shlex.join(command)) from None
        if process.returncode != 0 and not may_fail:
            raise ProgramFailed(f"{shlex.join(command)}\n{text[-1000:]}{errors[:2000]}")
        return Output(text, time.perf_counter() - start)

    def scheme(self, options: str) -> Any:
        return json.loads(self.run("srj-scheme", f"{options} -format json").text)

    def dump(self, name: str, options: str, view: str) -> bytes:
        """The PETSc binary file that a -ksp_view_ option writes."""
        with tempfile.TemporaryDirectory() as folder:
            self.run(name, f"{options} -ksp_view_{view} binary:{folder}/dump", may_fail=True)
            return (Path(folder) / "dump").read_bytes()
