"""A page's charts on its sheet, by the calls that xlwings has on both Windows and macOS."""

from typing import Any

import xlwings as xw

from reserva_addin.hosts import colours, layout
from reserva_addin.hosts.excel import reading
from reserva_addin.jobs.pages import Chart, Page

_NAME = "Reserva chart "
_TYPES = {
    "line": "xy_scatter_lines_no_markers",
    "waterfall": "column_stacked",
    "fan": "area_stacked",
}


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
    wanted = {header.index(series.heading): series for series in colours.series(chart)}
    spanned = range(min(wanted), max(wanted) + 1)
    top, column = layout.chart_anchor(page, index)
    drawn = sheet.charts.add(
        width=layout.CHART_WIDTH,
        height=layout.CHART_HEIGHT,
        anchor=sheet.range((top + 1, column + 1)),
        name=f"{_NAME}{index + 1}",
    )
    # As columns first: a scatter chart would take its first series for x.
    drawn.chart_type = "column_clustered"
    drawn.set_source_data(cells(spanned[0], spanned[-1]), plot_by="columns")
    x = header.index(chart.x)
    drawn.set_x_axis_values(cells(x, x))
    if chart.kind != "column":
        drawn.chart_type = _TYPES[chart.kind]
    for position in reversed(range(len(spanned))):
        series, look = drawn.series[position], wanted.get(spanned[position])
        if look is None:
            (series.api.delete if reading.MAC else series.api.Delete)()
            continue
        values, row = page.columns[spanned[position]].values, chart.label_row
        # Excel would take a name that begins with an equals sign for a reference.
        _dress(series, look, look.heading if row is None else str(values[row]).lstrip("="), chart)
    drawn.title = chart.title
    drawn.category_axis.set(title=chart.x_title or chart.x)
    drawn.value_axis.set(title=chart.y_title, number_format=layout.axis_format(page, chart))
    end, x_format = layout.x_axis(page, chart)
    if end:
        drawn.category_axis.set(minimum_scale=0, maximum_scale=end)
    if x_format:
        drawn.category_axis.set(number_format=x_format)
    if layout.starts_at_zero(page, chart):
        drawn.value_axis.set(minimum_scale=0)
    drawn.legend.visible = layout.has_legend(chart)


def _dress(series: Any, look: colours.Series, name: str, chart: Chart) -> None:
    colour = look.colour
    if look.look == "points":
        series.set(
            name=name,
            chart_type="xy_scatter",
            marker_style="circle",
            marker_foreground_color=colour,
            marker_background_color=colour,
        )
    elif look.look == "line":
        series.set(
            name=name, line_color=colour, **{"chart_type": "line"} if chart.kind == "fan" else {}
        )
    elif look.look == "unseen":
        # xlwings can neither drop a legend entry nor clear a fill. These are the properties that
        # it sets to show one.
        series.set(name=" ")
        if reading.MAC:
            series.api.chart_format.fill_format.visible.set(False)
        else:
            series.api.Format.Fill.Visible = False
    else:
        series.set(name=name, fill_color=colour)
