"""Self-contained HTML pages. The other modules here each write one section of the study's report.

Every string stays text, also inside a figure, unless it is a ``markupsafe.Markup``.

Examples:
    >>> from pipeline import plots
    >>> line = plots.line([2030, 2040], [4.1, 9.5], "cars", plots.COLOURS[0])
    >>> chart = Chart.single("Stock", plots.figure([line], plots.axis("Year"), plots.axis("Million")))
    >>> section = Section("Cars", ["A paragraph.", chart], finding="The stock doubles.")
    >>> html = Page("My study", "What it is about.", [section]).html()
"""

from pipeline.report.page import Chart, Page, Section, Table

__all__ = ["Chart", "Page", "Section", "Table"]
