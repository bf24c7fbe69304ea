"""The manual's commands print what it shows, and its links lead somewhere."""
import re
import unittest

from harness import IS_COMPLEX, LIBRARY, SOURCE, blocks_of, run

PAGES = [SOURCE / "README.md", *SOURCE.glob("docs/*.md")]


def without_figures(line):
    """These differ between machines."""
    return re.sub(r"\d[\d.e+-]*|avx\d+|portable", "#", " ".join(line.split()))


def commands_for(program):
    """With the lines that follow each."""
    for page in ("README.md", "docs/tutorial.md"):
        for block in blocks_of(page, "console"):
            for command, *shown in (part.splitlines() for part in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]):
                if program in command.split():
                    yield command, shown


def anchors_of(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


class Manual(unittest.TestCase):
    @unittest.skipIf(IS_COMPLEX, "complex scalars take the generic path")
    def test_commands_print_what_is_shown(self):
        commands = [*commands_for("./ex2"), *commands_for("./your-program")]
        self.assertGreaterEqual(len(commands), 6)
        for command, shown in commands:
            with self.subTest(command=command):
                launcher, options = re.split(r"\./(?:ex2|your-program)", command)
                options = re.sub(r"-dll_append \S+", f"-dll_append {LIBRARY}", options).split("|")[0]
                output = run("tutorial-ksp-ex2", options, int(launcher.split()[-1]) if launcher else 1)
                # Each search goes on where the last one ended. Dots stand for what is left out.
                printed = map(without_figures, output.splitlines())
                for line in filter(None, (without_figures(line.removesuffix("...")) for line in shown)):
                    self.assertTrue(any(found.startswith(line) for found in printed), f"{line}\nis not in\n{output}")

    def test_links(self):
        for page in PAGES:
            for path, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
                with self.subTest(page=page.name, path=path, anchor=anchor):
                    target = page.parent / path if path else page
                    self.assertTrue(target.exists())
                    self.assertTrue(not anchor or anchor in anchors_of(target))
