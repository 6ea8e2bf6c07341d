"""Tables, in Markdown."""

from collections.abc import Iterable


def table(title: str, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """Prints the rows, with floats rounded to three digits."""
    lines = [list(header)] + [[cell(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    print(f"\n{title}\n")
    for line in lines:
        print("|", " | ".join(map(str.ljust, line, widths)), "|", flush=True)


def cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    if 0 < abs(value) < 1e-3:
        return f"{value:.1e}"
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:#.3g}"


def at_least(value: float, target: float) -> str:
    return f"{cell(value)} ({'met' if value >= target else 'MISSED'}: at least {target:g})"


def at_most(value: float, target: float) -> str:
    return f"{cell(value)} ({'met' if value <= target else 'MISSED'}: at most {target:g})"
