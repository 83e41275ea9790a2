"""A table for people, as text, HTML, Markdown or LaTeX."""

import re
import textwrap
from html import escape

_LATEX = {
    **{mark: "\\" + mark for mark in "#$%&_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": "$<$", ">": "$>$", "|": "$|$", "≤": r"$\le$", "∞": r"$\infty$", "±": r"$\pm$"},
    **{"[": "{[}", "]": "{]}", "*": "{*}"},
}


class Table:
    """A summary. Its layout may change: programs should read `Result.tidy`."""

    def __init__(
        self, title: str, facts: dict[str, str], rows: list[list[str]], notes: list[str]
    ) -> None:
        """The first of `rows` is the header, and the first cell of each is its label."""
        self._title, self._facts, self._rows, self._notes = title, facts, rows, notes

    def as_text(self) -> str:
        """As it is printed."""
        first, *widths = (max(map(len, column)) for column in zip(*self._rows, strict=True))
        header, *rows = (
            "  ".join([label.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
            for label, *cells in self._rows
        )
        line = "-" * len(header)
        indent = max(map(len, self._facts), default=0) + 1
        facts = [f"{key + ':':<{indent}} {value}" for key, value in self._facts.items()]
        notes = [textwrap.fill(note, max(len(header), 72)) for note in self._notes]
        return "\n".join([self._title, *facts, line, header, line, *rows, line, *notes])

    def as_html(self) -> str:
        """As a notebook shows it."""
        facts = "<br>".join(f"{escape(key)}: {escape(text)}" for key, text in self._facts.items())
        header = "".join(f"<th>{escape(head)}</th>" for head in self._rows[0])
        rows = "".join(
            f'<tr><th style="text-align: left">{escape(label)}</th>'
            + "".join(f"<td>{escape(cell)}</td>" for cell in cells)
            + "</tr>"
            for label, *cells in self._rows[1:]
        )
        notes = "".join(f"<p><small>{escape(note)}</small></p>" for note in self._notes)
        # The classes keep MathJax from reading a pair of dollar signs in names as an equation.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{escape(self._title)}</strong><br>{facts}</p>"
            f"<table><thead><tr>{header}</tr></thead><tbody>{rows}</tbody></table>{notes}</div>"
        )

    def as_markdown(self) -> str:
        """With a table in GitHub's style."""
        header, *rows = (f"| {' | '.join(map(_markdown, row))} |" for row in self._rows)
        table = "\n".join([header, "|---" + "|---:" * (len(self._rows[0]) - 1) + "|", *rows])
        facts = "\n".join(f"- {_markdown(f'{k}: {v}')}" for k, v in self._facts.items())
        parts = [f"**{_markdown(self._title)}**", facts, table, *map(_markdown, self._notes)]
        return "\n\n".join(filter(None, parts)) + "\n"

    def as_latex(self) -> str:
        """A ``table`` with its caption and notes. It needs no package."""
        header, *rows = (
            " & ".join([_latex(label), *map(_latex_number, cells)]) + r" \\"
            for label, *cells in self._rows
        )
        notes = [*(f"{key}: {value}." for key, value in self._facts.items()), *self._notes]
        lines = [r"\begin{table}", r"\centering", rf"\caption{{{_latex(self._title)}}}"]
        lines.append(rf"\begin{{tabular}}{{l{'r' * (len(self._rows[0]) - 1)}}}")
        lines += [r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}"]
        lines += [rf"\par\smallskip{{\footnotesize {_latex(' '.join(notes))}\par}}", r"\end{table}"]
        return "\n".join(lines) + "\n"

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_html_(self) -> str:
        return self.as_html()


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_|<>\[\]$~&]", r"\\\g<0>", " ".join(text.split()))


def _latex(text: str) -> str:
    return "".join(_LATEX.get(each, each) for each in " ".join(text.split()))


def _latex_number(text: str) -> str:
    return re.sub(r"(?<!\w)-(?=[\d$])", "$-$", re.sub(r"\binf\b", r"$\\infty$", _latex(text)))
