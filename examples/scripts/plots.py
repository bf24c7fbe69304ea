"""What the figures share."""
from pathlib import Path
from typing import Any, Sequence


def mark_sizes(axes: Any, sizes: Sequence[int]) -> None:
    axes.set_xticks(sizes, [str(n) for n in sizes])
    axes.set_xticks([], minor=True)


def save(figure: Any, path: Path) -> None:
    figure.savefig(path, dpi=150, bbox_inches="tight")
    print(path, flush=True)
