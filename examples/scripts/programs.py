"""Runs the example programs for the benchmark and the figures."""
import os
import re
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path

MPI_ENVIRONMENT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
                   "OMPI_MCA_rmaps_base_oversubscribe": "1", "OPENBLAS_NUM_THREADS": "1"}


class ProgramFailed(Exception):
    pass


@dataclass
class Event:
    """A line of -log_view."""
    count: float
    seconds: float
    flops: float
    messages: float
    message_bytes: float
    reductions: float

    @property
    def mean_seconds(self) -> float:
        return self.seconds / self.count


@dataclass
class Output:
    text: str

    def __getitem__(self, key: str) -> float:
        """A value from the closing line."""
        return float(re.findall(rf"\b{key}=(\S+)", self.text)[-1])

    def event(self, name: str) -> Event:
        fields = re.findall(rf"^{name} .*", self.text, re.MULTILINE)[0].split()
        return Event(*(float(fields[column]) for column in (1, 3, 5, 7, 8, 9)))

    def history(self) -> tuple[list[int], list[float]]:
        """The sweeps and relative residuals that -ksp_monitor printed."""
        lines = re.findall(r"(\d+) KSP Residual norm (\S+)", self.text)
        return [int(sweep) for sweep, _ in lines], [float(norm) / float(lines[0][1]) for _, norm in lines]


@dataclass
class Programs:
    build: Path

    def run(self, name: str, options: str = "", ranks: int = 1, may_fail: bool = False) -> Output:
        launcher = shlex.split(os.environ.get("MPIEXEC", "mpiexec")) + ["-n", str(ranks)] if ranks > 1 else []
        command = launcher + [str(self.build / "bin" / name)] + shlex.split(options)
        done = subprocess.run(command, capture_output=True, text=True, env={**MPI_ENVIRONMENT, **os.environ})
        if done.returncode != 0 and not may_fail:
            raise ProgramFailed(f"{shlex.join(command)}\n{done.stdout[-1000:]}{done.stderr[:2000]}")
        return Output(done.stdout)
