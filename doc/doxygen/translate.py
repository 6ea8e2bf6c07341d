"""Translates README.md and doc/*.md from a git host's Markdown into Doxygen's.

Usage: translate.py OUTPUT_FOLDER

Doxygen 1.9 knows neither $ formulas nor links to headings. Lines keep their numbers, so that its
warnings apply to the originals. A dead link is an error, and so is a page that the README's table
lacks.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
README = ROOT / "README.md"
HEADERS = ROOT / "include" / "hbvm"

HEADING = re.compile(r"(#+) (.*)")
INLINE = re.compile(
    r"(?P<label>!?\[[^\]]*\])\((?P<target>[^)\s]+)\)|`(?P<code>[^`]+)`|\$(?P<formula>[^$]+)\$"
)
DECLARATION = re.compile(
    r"^(?:HBVM_API [^(]*?\b|typedef int \(\*|#define (?=\w+ +\d)| +(?=\w+ = -?\d))((?i:hbvm)_\w+)",
    re.MULTILINE,
)
HIGHLIGHTED = {"c": "{.c}", "cpp": "{.cpp}", "fortran": "{.f90}", "python": "{.py}"}


def identifier(path: Path) -> str:
    """The name of the HTML page that shows a file."""
    if path == README:
        return "index"
    if path.suffix == ".md":
        return path.stem
    return re.sub(r"[^a-z0-9]+", "-", path.relative_to(ROOT).as_posix().lower()).strip("-")


def slug(heading: str) -> str:
    """The anchor that a git host gives to a heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def lines(page: Path) -> Iterator[tuple[str, str | None]]:
    """Each line, with the language of the fenced block that it belongs to, if any."""
    language = None
    for line in page.read_text(encoding="utf-8").splitlines():
        fence = line.startswith("```")
        if fence and language is None:
            language, fence = line[3:].strip(), False
        yield line, language
        if fence:
            language = None


def anchors(page: Path) -> set[str]:
    headings = (HEADING.match(line) for line, language in lines(page) if language is None)
    return {slug(heading[2]) for heading in headings if heading}


def translate_heading(page: Path, level: int, text: str) -> str:
    if level == 1:
        return f"# {text} {{#{'mainpage' if page == README else identifier(page)}}}"
    # Under the title, Doxygen counts the levels from one again.
    return f"{'#' * (level - 1)} {text.replace('`', '')} {{#{identifier(page)}-{slug(text)}}}"


class Manual:
    def __init__(self) -> None:
        rows = "\n".join(line for line, _ in lines(README) if line.startswith("|"))
        listed = dict.fromkeys(re.findall(r"\]\((doc/[\w-]+\.md)\)", rows))
        self.pages = [README, *(ROOT / name for name in listed if (ROOT / name).exists())]
        self.errors = [
            f"README.md: the table of pages lacks doc/{page.name}"
            for page in sorted((ROOT / "doc").glob("*.md"))
            if page not in self.pages
        ]
        self.names = {
            name
            for header in HEADERS.glob("*.h")
            for name in DECLARATION.findall(header.read_text(encoding="utf-8"))
        }
        self.sources: set[Path] = set()

    def link(self, page: Path, label: str, target: str) -> str:
        if "://" in target:
            return f"{label}({target})"
        name, _, anchor = target.partition("#")
        path = (page.parent / name).resolve() if name else page
        if not path.exists() or (anchor and anchor not in anchors(path)):
            self.errors.append(f"{page.relative_to(ROOT)}: dead link to {target}")
            return label
        if label.startswith("!"):
            return f"{label}({path.name})"
        if path.is_dir():
            return label[1:-1]
        if path == HEADERS / "hbvm.h":
            return f"{label}(modules.html)"
        if path.parent == HEADERS:
            return f"{label}({path.name.replace('_', '__').replace('.', '_8')}.html)"
        if path not in self.pages:
            self.sources.add(path)
        fragment = f"#{identifier(path)}-{anchor}" if anchor else ""
        return f"{label}({identifier(path)}.html{fragment})"

    def inline(self, page: Path, match: re.Match[str]) -> str:
        if match["target"]:
            return self.link(page, match["label"], match["target"])
        if match["formula"]:
            return rf"\f${match['formula']}\f$"
        name = match["code"].removesuffix("()")
        if name in self.names:
            return rf'<tt>\ref {name} "{match["code"]}"</tt>'
        return match[0].replace("%", "%%")  # Doxygen drops a bare % before a word

    def translate(self, page: Path) -> Iterator[str]:
        for line, language in lines(page):
            if language == "math" and line.startswith("```"):
                yield r"\f]" if line == "```" else r"\f["
            elif language is not None:
                opens = line.startswith("```") and line != "```"
                yield "```" + HIGHLIGHTED.get(language, "{.unparsed}") if opens else line
            elif heading := HEADING.match(line):
                yield translate_heading(page, len(heading[1]), heading[2])
            else:
                yield INLINE.sub(lambda match: self.inline(page, match), line)

    def listings(self) -> str:
        """A page for each source file that the manual links to."""
        files = [(identifier(path), path.relative_to(ROOT)) for path in sorted(self.sources)]
        index = "".join(f"- \\subpage {name}\n" for name, _ in files)
        pages = "".join(
            f"/** \\page {name} {path}\n\\include ./{path}\n*/\n" for name, path in files
        )
        return f"/** \\page listings Source listings\n{index}*/\n{pages}"


def main(output: Path) -> int:
    manual = Manual()
    files = {page.name: "\n".join(manual.translate(page)) + "\n" for page in manual.pages}
    files["listings.dox"] = manual.listings()
    files["order.cfg"] = "".join(f'INPUT += "{output / name}"\n' for name in files)
    output.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (output / name).write_text(text, encoding="utf-8")
    for error in manual.errors:
        print(error, file=sys.stderr)
    return 1 if manual.errors else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
