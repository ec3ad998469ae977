"""Reads a report back as a browser would."""

from functools import cache
from html.parser import HTMLParser

from tests.cli.analysis_commands import rigctl


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.tables, self.headings = html, [], [], []
        self._pieces, self._open = [], None
        self.feed(html)
        self.text = " ".join(" ".join(self._pieces).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])
        elif tag in ("td", "th"):
            self.tables[-1][-1].append("")
        elif tag == "h2":
            self.headings.append("")
        self._open = self._open if tag == "span" else tag

    def handle_endtag(self, tag):
        self._open = self._open if tag == "span" else None

    def handle_data(self, data):
        if self._open in ("td", "th"):
            self.tables[-1][-1][-1] += data
        elif self._open == "h2":
            self.headings[-1] += data
        if self._open != "style":
            self._pieces.append(data)

    def table(self, *columns):
        """The rows of the first table that has these columns, each by its header."""
        header, *rows = next(table for table in self.tables if set(columns) <= set(table[0]))
        return [dict(zip(header, row, strict=True)) for row in rows]

    @property
    def plots(self):
        return [attributes["alt"] for tag, attributes in self.tags if tag == "img"]


def report(folder, *runs):
    out = folder / "report.html"
    outcome = rigctl("report" + " {}" * len(runs) + " --out {}", *(run.path for run in runs), out)
    assert (outcome.code, outcome.err) == (0, "")
    return Page(out.read_text(encoding="utf-8"))


@cache
def page_of(finished_run):
    return report(finished_run.path.parent, finished_run)
