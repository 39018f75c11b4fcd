"""The summary as a LaTeX table."""

from ..records.rows import Row

_ESCAPES = {char: f"\\{char}" for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def summary_table(summary: list[Row]) -> str:
    lines = [
        r"\begin{tabular}{lrrrrr}",
        r"\hline",
        r"Solver & Instances & Solved & Feasible & Refuted & Shifted geometric mean (s) \\",
        r"\hline",
    ]
    for row in summary:
        counts = " & ".join(str(row[key]) for key in ("instances", "solved", "feasible", "refuted"))
        # The braces keep a leading [ or * from joining the line break before it.
        lines.append(
            rf"{{{_escaped(row['solver'])}}} & {counts} & {row['shifted_geomean_seconds']:.4f} \\"
        )
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


def _escaped(text: str) -> str:
    return "".join(_ESCAPES.get(char, char if char.isprintable() else " ") for char in text)
