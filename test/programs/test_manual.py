"""The manual's commands print what it shows, and its links lead somewhere."""
import re
import unittest

from harness import IS_COMPLEX, LIBRARY, SOURCE, blocks_of, run

PAGES = [SOURCE / "README.md", *SOURCE.glob("docs/*.md")]
PROGRAMS = {"./ex2": "tutorial-ksp-ex2", "./your-program": "tutorial-ksp-ex2",
            "build/bin/poisson-spherical": "poisson-spherical"}
NUMBER = r"(\d+(?:\.\d+)?(?:e[+-]\d+)?)"
MACHINE_DEPENDENT = r"(?:peak_mb|first|seconds)=\S+|avx\d+|portable|(?<= 1\.0 )\S+e-\d+"


def words_and_numbers(line):
    parts = re.split(NUMBER, re.sub(MACHINE_DEPENDENT, "#", " ".join(line.split())))
    return "#".join(parts[::2]), parts[1::2]


def starts_with(printed, shown):
    """Counts must be the same. Round-off in float moves residuals and estimates."""
    (words, numbers), (shown_words, shown_numbers) = words_and_numbers(printed), words_and_numbers(shown)
    return words.startswith(shown_words) and all(
        number == wanted if wanted.isdigit() else abs(float(number) - float(wanted)) <= 0.1 * float(wanted)
        for number, wanted in zip(numbers, shown_numbers))


def commands():
    """With the lines that follow each."""
    for page in ("README.md", "docs/tutorial.md"):
        for block in blocks_of(page, "console"):
            for command, *shown in (part.splitlines() for part in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]):
                yield command, shown


def output_of(command):
    if command == "make run":
        recipe = re.search(r"^run:.*\n((?:\t.*\n)+)", (SOURCE / "makefile").read_text(), re.MULTILINE)[1]
        return "\n".join(echoed or run(name, options)
                         for echoed, name, options in re.findall(r'echo "(.*)"|bin/(\S+) (.*)', recipe))
    launcher, name, options = re.split(f"({'|'.join(PROGRAMS)})", command)
    options = re.sub(r"-dll_append \S+", f"-dll_append {LIBRARY}", options).split("|")[0]
    return run(PROGRAMS[name], options, int(launcher.split()[-1]) if launcher else 1)


def anchors_of(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


class Manual(unittest.TestCase):
    @unittest.skipIf(IS_COMPLEX, "its figures are those of a real build")
    def test_commands_print_what_is_shown(self):
        with_output = [(command, shown) for command, shown in commands() if shown]
        self.assertGreaterEqual(len(with_output), 9)
        for command, shown in with_output:
            with self.subTest(command=command):
                output = output_of(command)
                # Each search goes on where the last one ended. Dots stand for what is left out.
                printed = iter(output.splitlines())
                for line in filter(str.strip, (line.removesuffix("...") for line in shown)):
                    self.assertTrue(any(starts_with(found, line) for found in printed), f"{line}\nis not in\n{output}")

    def test_a_wrong_count_is_noticed(self):
        self.assertTrue(starts_with("iterations 4 residual=1.01e-09 seconds=2",
                                    "iterations 4 residual=1e-09 seconds=1"))
        self.assertFalse(starts_with("iterations 40", "iterations 41"))

    def test_links(self):
        for page in PAGES:
            for path, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
                with self.subTest(page=page.name, path=path, anchor=anchor):
                    target = page.parent / path if path else page
                    self.assertTrue(target.exists())
                    self.assertTrue(not anchor or anchor in anchors_of(target))
