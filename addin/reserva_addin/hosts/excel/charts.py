"""A page's charts on its sheet, by the calls that xlwings has on both Windows and macOS."""

import xlwings as xw

from reserva_addin.hosts import layout
from reserva_addin.hosts.excel import reading
from reserva_addin.jobs.pages import Chart, Page

_NAME = "Reserva chart "


def redraw(sheet: xw.Sheet, page: Page) -> None:
    """Charts that users added themselves stay."""
    for name in [chart.name for chart in sheet.charts if chart.name.startswith(_NAME)]:
        sheet.charts[name].delete()
    for index, chart in enumerate(page.charts):
        _draw(sheet, page, chart, index)


def _draw(sheet: xw.Sheet, page: Page, chart: Chart, index: int) -> None:
    header, (first, last) = layout.header(page), layout.chart_rows(page, chart)

    def cells(start: int, stop: int) -> xw.Range:
        return sheet.range((first + 1, start + 1), (last + 1, stop + 1))

    # One rectangle is all that macOS takes. Series that are not wanted are deleted afterwards.
    wanted = {header.index(name): name for name in chart.series}
    spanned = range(min(wanted), max(wanted) + 1)
    row, column = layout.chart_anchor(page, index)
    drawn = sheet.charts.add(
        width=layout.CHART_WIDTH,
        height=layout.CHART_HEIGHT,
        anchor=sheet.range((row + 1, column + 1)),
        name=f"{_NAME}{index + 1}",
    )
    # As columns first: a scatter chart would take its first series for x.
    drawn.chart_type = "column_clustered"
    drawn.set_source_data(cells(spanned[0], spanned[-1]), plot_by="columns")
    x = header.index(chart.x)
    drawn.set_x_axis_values(cells(x, x))
    if chart.kind == "line":
        drawn.chart_type = "xy_scatter_lines_no_markers"
    for position in reversed(range(len(spanned))):
        series, name = drawn.series[position], wanted.get(spanned[position])
        if name is None:
            (series.api.delete if reading.MAC else series.api.Delete)()
            continue
        colour = layout.SERIES_COLOURS[chart.series.index(name)]
        values = page.columns[spanned[position]].values
        # Excel would take a name that begins with an equals sign for a reference.
        label = name if chart.label_row is None else str(values[chart.label_row]).lstrip("=")
        if name in chart.points:
            series.set(
                name=label,
                chart_type="xy_scatter",
                marker_style="circle",
                marker_foreground_color=colour,
                marker_background_color=colour,
            )
        elif chart.kind == "line":
            series.set(name=label, line_color=colour)
        else:
            series.set(name=label, fill_color=colour)
    drawn.title = chart.title
    drawn.category_axis.set(title=chart.x_title or chart.x)
    drawn.value_axis.set(title=chart.y_title, number_format=chart.y_format)
    drawn.legend.visible = layout.has_legend(chart)
