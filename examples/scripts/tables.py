"""Markdown tables, and their places in the docs."""
import math
import re
from decimal import Decimal
from pathlib import Path
from typing import Iterable, Optional, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:]])


def rounded(value: float) -> str:
    """To two digits, or to a whole number, with no exponent."""
    return f"{value:.0f}" if value >= 9.95 else format(Decimal(f"{value:#.2g}"), "f")


def shown(value: float) -> str:
    return rounded(value) if value < math.inf else "fails"


def quotient(theirs: float, ours: float) -> str:
    """Of the two times as they are shown."""
    return rounded(float(shown(theirs)) / float(shown(ours))) if ours < math.inf else "0"


def publish(name: str, content: str, project: Optional[Path]) -> None:
    """Prints the content. In the project's pages, it replaces what stands between the comments that name it."""
    print(f"\n{name}:\n\n{content}\n", flush=True)
    if not project:
        return
    place = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    pages = [page for page in (project / "README.md", *project.glob("docs/*.md")) if place.search(page.read_text())]
    if not pages:
        raise LookupError(f"no page in {project} has a place for {name}")
    for page in pages:
        page.write_text(place.sub(lambda found: f"{found[1]}\n{content}\n\n{found[2]}", page.read_text()))
