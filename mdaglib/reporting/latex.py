"""Any text as source that plain pdflatex accepts, and tables that stay on the page."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from mdaglib.reporting.text import printable

# What the narrowest of the standard classes holds: article, at 10 points.
FALLBACK = r"\unicodeor"


FALLBACK_DEFINITION = (
    rf"\providecommand{{{FALLBACK}}}[2]{{\ifdefined\Umathchar#1\else"
    r"\ifcsname u8:\detokenize{#1}\endcsname#1\else{[U+#2]}\fi\fi}"
)
"""A character where the engine or the document's encodings have it, and otherwise its code."""


_GREEK = (
    r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o "
    r"\pi \rho \varsigma \sigma \tau \upsilon \varphi \chi \psi \omega"
)


_CAPITAL_GREEK = (
    r"A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P \Sigma \Sigma T \Upsilon \Phi X "
    r"\Psi \Omega"
)


_SYMBOLS = (
    r"ϵ\epsilon ϑ\vartheta ϕ\phi ϖ\varpi µ\mu ∆\Delta ≤\leq ≥\geq ≠\neq ≈\approx ≡\equiv "
    r"∝\propto ∞\infty √\surd ∑\sum ∏\prod ∫\int ∂\partial ∇\nabla ∈\in ∩\cap ∓\mp ⋅\cdot "
    r"→\rightarrow ←\leftarrow ↔\leftrightarrow ⇒\Rightarrow"
)


_MATH = {
    **{chr(0x3B1 + i): name for i, name in enumerate(_GREEK.split())},
    **{chr(0x391 + i): rf"\mathrm{{{name}}}" for i, name in enumerate(_CAPITAL_GREEK.split())},
    **{entry[0]: entry[1:] for entry in _SYMBOLS.split()},
    "\N{MINUS SIGN}": "-",
    "\N{PRIME}": "'",
    "\N{DOUBLE PRIME}": "''",
    "\N{TILDE OPERATOR}": r"\sim",
    "\N{SCRIPT SMALL L}": r"\ell",
}


_ESCAPES = {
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
    "\N{EM DASH}": "{---}",
    **{character: f"${name}$" for character, name in _MATH.items()},
}


_ONLY_IN_T1 = frozenset("«»ÐÞðþĄąĐđĘęĮįŊŋŲųǪǫ\u02db\u201a\u201e\u2039\u203a")


_ACCENTS = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0304": "=",
    "\u0305": "=",
}


_CHARACTER = re.compile(r".[\u0300-\u036f]*", re.DOTALL)  # with its accents


_PAGE_ROWS = 40
_LINE_CHARACTERS = 62
_BETWEEN_COLUMNS = 2
_UNBROKEN = 8  # the most characters without a place to break a wrapped line


def latex_row(cells: Iterable[object]) -> str:
    return " & ".join(map(escape_latex, cells)) + r" \\"


def latex_table(header: Sequence[str], rows: Iterable[Iterable[object]], align: str) -> str:
    """A booktabs `tabular`, or a `longtable` if it needs more than a page.

    `align` has a letter per column. Text in the "l" columns wraps if a line cannot hold it.
    """
    table = [list(row) for row in (header, *rows)]
    lengths = [[_length(cell) for cell in row] for row in table]
    room = _room([max(column) for column in zip(*lengths, strict=True)], align)
    top, *body = (
        " & ".join(
            _wrapped(cell, room) if side == "l" and length > room else escape_latex(cell)
            for cell, length, side in zip(row, row_lengths, align, strict=True)
        )
        + r" \\"
        for row, row_lengths in zip(table, lengths, strict=True)
    )
    long = sum(max(1, -(-max(row) // room)) for row in lengths) > _PAGE_ROWS
    kind = "longtable" if long else "tabular"
    lines = [rf"% Needs \usepackage{{booktabs{', longtable' * long}}}."]
    if any(FALLBACK in line for line in (top, *body)):
        lines.append(FALLBACK_DEFINITION + "%")
    lines += [rf"\begin{{{kind}}}{{{align}}}", r"\toprule", top, r"\midrule"]
    if long:
        lines += [r"\endhead", r"\bottomrule", r"\endfoot", *body]
    else:
        lines += [*body, r"\bottomrule"]
    return "\n".join([*lines, rf"\end{{{kind}}}", ""])


def _length(cell: object) -> int:
    """About how many ordinary letters the cell is wide."""
    widths = (
        8 if FALLBACK in piece else 1.5 if piece.isupper() or piece in ("m", "w") else 1
        for piece in latex_characters(cell)
    )
    return round(sum(widths))


def _room(widths: list[int], align: str) -> int:
    """The most characters that an "l" column may take, for all columns to fit on a line."""
    for room in range(_LINE_CHARACTERS, _UNBROKEN, -1):
        taken = (min(w, room) if side == "l" else w for w, side in zip(widths, align, strict=True))
        if sum(taken) + _BETWEEN_COLUMNS * len(widths) <= _LINE_CHARACTERS:
            return room
    return _UNBROKEN


def _wrapped(cell: object, room: int) -> str:
    """Lines break at spaces and punctuation, and within a word only if they must."""
    pieces: list[str] = []
    run = 0
    for piece in latex_characters(cell):
        run += 1
        if piece in (r"\_", ".", "/", " ") or FALLBACK in piece:
            pieces = [*pieces, piece, "" if piece == " " else r"\allowbreak{}"]
            run = 0
        else:
            pieces += [piece, r"\penalty500{}"] if run % _UNBROKEN == 0 else [piece]
    share = room / _LINE_CHARACTERS
    return rf"\parbox[t]{{{share:.2f}\linewidth}}{{\raggedright {join_characters(pieces)}\strut}}"


def escape_latex(value: object) -> str:
    """Text that holds `FALLBACK` needs `FALLBACK_DEFINITION` before it."""
    if isinstance(value, str) and value in ("--", "---"):  # alone in a cell, a dash is meant
        return value
    return join_characters(latex_characters(value))


def latex_characters(value: object) -> list[str]:
    return list(map(_character, _CHARACTER.findall(unicodedata.normalize("NFC", printable(value)))))


def join_characters(characters: list[str]) -> str:
    """Keep TeX from making a dash of two hyphens, or a quotation mark of two apostrophes."""
    pairs = zip(characters, [*characters[1:], ""], strict=False)
    return "".join(a + "{}" * (a == b and a in "-',") for a, b in pairs)


def _character(text: str) -> str:
    if text in _ESCAPES:
        return _ESCAPES[text]
    if text in _ONLY_IN_T1:
        return rf"{{\fontencoding{{T1}}\selectfont {text}}}"
    if len(text) == 1 and text <= "ÿ":
        return text
    base, *marks = list(unicodedata.normalize("NFD", text))
    if marks and (base.isascii() or base in _MATH) and all(mark in _ACCENTS for mark in marks):
        accented = _character(base)
        for mark in marks:
            accented = f"\\{_ACCENTS[mark]}{{{accented}}}"
        return accented
    if len(text) > 1:
        return "".join(map(_character, text))
    form = unicodedata.decomposition(text)
    plain = unicodedata.normalize("NFKC", text)
    if form.startswith(("<sub>", "<super>")):
        return rf"\text{form[1 : form.index('>')]}script{{{escape_latex(plain)}}}"
    if plain.isascii():  # a ligature, a wide letter, a space of another width
        return escape_latex(plain)
    return rf"{FALLBACK}{{{text}}}{{{ord(text):04X}}}"
