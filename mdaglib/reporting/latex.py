"""Text and tables for LaTeX."""

from collections.abc import Iterable, Sequence

from mdaglib.reporting.text import printable

_ESCAPES = str.maketrans(
    {
        **{special: f"\\{special}" for special in "&%$#_{}"},
        # After the \\ that ends a row, a bracket or a star would be read as part of it.
        **{special: f"{{{special}}}" for special in "[]*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "`": r"\`{}",
        "→": r"$\rightarrow$",
        "\N{MINUS SIGN}": "$-$",
    }
)


def escape_latex(value: object) -> str:
    return printable(value).translate(_ESCAPES)


def latex_row(cells: Iterable[object]) -> str:
    return " & ".join(map(escape_latex, cells)) + r" \\"


def latex_table(header: Sequence[str], rows: Iterable[Iterable[object]], align: str) -> str:
    """A booktabs `tabular`. `align` has a letter per column."""
    head = [r"% Needs \usepackage{booktabs}.", rf"\begin{{tabular}}{{{align}}}", r"\toprule"]
    body = [latex_row(header), r"\midrule", *map(latex_row, rows)]
    return "\n".join([*head, *body, r"\bottomrule", r"\end{tabular}", ""])
