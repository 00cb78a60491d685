"""The revision map. Its slider is Plotly's own, so that it is instant and also works in the offline report.

The figure is plain data: building thousands of slider values through `graph_objects` would take seconds.
"""

from typing import Any

import numpy as np
import pandas as pd

from analytics.cyclones.geometry import hull
from analytics.results import Floats
from components import theme, words
from components.distributions import shortened
from components.tabs.cyclones.basemap import Grid, axis_suffix, base_layout, best_grid
from components.tabs.cyclones.scene import Scene, time_label
from components.tabs.cyclones.scope import per_nm
from components.view import View

Trace = dict[str, Any]
_SPACE = {"width": 1190, "height": 440, "above": 0, "below": 56}
_CHANGING = ("x", "y", "customdata", "marker.size")
_DATE_SPACING_PX = 75
_HULL = theme.translucent(theme.ORANGE, 0.35)
_HOVER = {"bgcolor": theme.PAPER, "bordercolor": theme.MUTED, "font": {"color": theme.INK}}
_STAR = {"symbol": "star", "color": theme.INK, "opacity": 1, "line": {"color": theme.PAPER, "width": 1}}


def storm_map(view: View, scene: Scene, start: str, *, follow: bool) -> dict[str, Any]:
    """`start` is the slider's first time, as YYYYMMDDHHMM; `follow` moves a closer frame along with the slider."""
    low, high = reach = scene.corners()
    centres, span = np.tile((low + high) / 2, (max(len(scene.times), 1), 1)), high - low
    if follow:
        lows, highs = scene.boxes()
        centres, span = (lows + highs) / 2, np.quantile(highs - lows, 0.75, axis=0)
        reach = centres.min(axis=0) - span, centres.max(axis=0) + span
    keys = [f"{time:%Y%m%d%H%M}" for time in scene.times]
    active = keys.index(start) if start in keys else scene.fullest() if keys else 0
    if follow:
        span = np.maximum(span, (highs - lows)[active])
    grid = best_grid(max(len(scene.systems), 1), span, **_SPACE)
    scale = grid.scale(span)
    layout = base_layout(grid, centres[active], scale, reach)
    states = _states(scene, scene.times, grid.size[0])
    layout |= {"annotations": _titles(states[active][1] if states else [""]), "legend": _legend()}
    data = _traces(view, scene, scale, states[active][0] if states else [])
    if len(states) > 1:
        changing = list(range(len(data) - len(states[0][0]), len(data)))
        windows = [grid.window(centre, scale) if follow else None for centre in centres]
        steps = [_step(*parts, changing) for parts in zip(scene.times, states, windows, strict=True)]
        layout["sliders"] = [_slider(scene, steps, active)]
    return {"data": data + _key(scene), "layout": layout}


def thumbnail(view: View, scene: Scene) -> dict[str, Any]:
    """Two systems at their fullest time, without the slider."""
    systems = scene.systems[:2]
    points = scene.points[scene.points["system"].isin(systems)]
    times = [time for time in scene.times if time in set(points[scene.join])]
    scene = Scene(points, scene.best, systems, scene.join, times, scene.unit)
    low, high = scene.corners()
    count = max(len(systems), 1)
    grid = Grid(count, count, 560, 260, 0, 0)
    scale = grid.scale(high - low)
    layout = base_layout(grid, (low + high) / 2, scale, (low, high))
    layout |= {"annotations": _titles([shortened(system) for system in systems] or [""])}
    highlights = _states(scene, [times[scene.fullest()]], 0)[0][0] if times else []
    data = [trace | {"customdata": None} for trace in _traces(view, scene, scale, highlights)]
    return {"data": data, "layout": layout | {"showlegend": False, "hovermode": False}}


def _traces(view: View, scene: Scene, scale: float, highlights: list[Trace]) -> list[Trace]:
    """Every map's fixed traces, then the three that the slider changes in each."""
    fixed, changing = [], []
    for index, system in enumerate(scene.systems or [""]):
        shared: Trace = {"type": "scatter", "xaxis": f"x{axis_suffix(index)}", "yaxis": f"y{axis_suffix(index)}"}
        shared |= {"showlegend": False, "hovertemplate": scene.template}
        own = scene.points[scene.points["system"] == system]
        fixed += [shared | trace for trace in (*_lines(own, scene, view.colour(system)), *_best(scene.best, scale))]
        for style, state in zip(_highlight_styles(view.colour(system)), highlights[3 * index :], strict=False):
            marker = style.get("marker", {}) | {"size": state["marker.size"]}
            changing.append(shared | style | {key: state[key] for key in _CHANGING[:3]} | {"marker": marker})
    return fixed + changing


def _lines(points: pd.DataFrame, scene: Scene, colour: str) -> list[Trace]:
    """All of a system's lines, in two alternating shades so that neighbours can be told apart."""
    number = pd.Index(scene.times).get_indexer(points[scene.join])
    traces = []
    for parity, opacity in enumerate((0.55, 0.3)):
        own = number % 2 == parity
        breaks = np.flatnonzero(np.diff(number[own])) + 1
        x, y, hover = (np.insert(points[c].to_numpy(object)[own], breaks, np.array(None)) for c in ("x", "y", "hover"))
        shade = theme.translucent(colour, opacity)
        style = {"mode": "lines+markers", "line": {"color": shade, "width": 1}, "marker": {"color": shade, "size": 3}}
        traces.append({"x": x.tolist(), "y": y.tolist(), "customdata": hover.tolist(), "hoverlabel": _HOVER, **style})
    return traces


def _best(best: pd.DataFrame, scale: float) -> list[Trace]:
    midnight = (best["valid"] == best["valid"].dt.normalize()).to_numpy()
    line = {
        "x": best["x"].tolist(),
        "y": best["y"].tolist(),
        "customdata": best["hover"].tolist(),
        "hovertemplate": "%{customdata}",
        "mode": "lines+markers",
        "line": {"color": theme.INK, "width": 3},
        "marker": {"color": theme.INK, "size": np.where(midnight, 7, 2).tolist(), "opacity": 1, "line": {"width": 0}},
    }
    return [line, _dates(best, np.flatnonzero(midnight), scale)]


def _dates(best: pd.DataFrame, rows: np.ndarray, scale: float) -> Trace:
    """Dates along the best track, far enough apart not to touch, and set off to its side."""
    xy = best[["x", "y"]].to_numpy()
    kept: list[int] = []
    for row in rows:
        if all(np.hypot(*(xy[row] - xy[other])) > _DATE_SPACING_PX * scale for other in kept):
            kept.append(row)
    motion = [np.abs(xy[min(row + 2, len(xy) - 1)] - xy[max(row - 2, 0)]) for row in kept]
    return {
        "x": xy[kept, 0].tolist(),
        "y": xy[kept, 1].tolist(),
        "text": [f" {time.day} {time:%b} " for time in best["valid"].iloc[kept]],
        "textposition": ["bottom center" if east > north else "middle left" for east, north in motion],
        "textfont": {"size": 14, "color": theme.INK},
        "marker": {"size": 12, "opacity": 0},
        "mode": "markers+text",
        "hoverinfo": "skip",
        "hovertemplate": None,
    }


def _highlight_styles(colour: str) -> list[Trace]:
    area = {"mode": "lines", "fill": "toself", "fillcolor": _HULL}
    dots = {"color": colour, "opacity": 1, "line": {"color": theme.INK, "width": 1}}
    return [
        area | {"line": {"color": theme.INK, "width": 1, "dash": "dot"}, "hoverinfo": "skip", "hovertemplate": None},
        {"mode": "lines+markers", "line": {"color": colour, "width": 2.5}, "marker": dots, "hoverlabel": _HOVER},
        {"mode": "markers", "marker": _STAR, "hovertemplate": "%{customdata}"},
    ]


def _states(scene: Scene, times: list[pd.Timestamp], width: float) -> list[tuple[list[Trace], list[str]]]:
    """For each time, the values of every map's hull, line and star, and the maps' titles."""
    lines = scene.points.groupby([scene.join, "system"]).indices
    x, y, hover, step = (scene.points[name].to_numpy() for name in ("x", "y", "hover", "step_nm"))
    fixes = {row.valid: _values([row.x], [row.y], [row.hover], 17) for row in scene.best.itertuples()}
    states = []
    for time in times:
        values, titles = [], []
        for system in scene.systems:
            rows = lines.get((time, system), np.array([], dtype=np.int64))
            xs, ys, by_valid = x[rows].tolist(), y[rows].tolist(), scene.join == "valid"
            ring = hull(list(zip(xs, ys, strict=True))) if by_valid else []
            sizes = np.linspace(11, 5, len(rows))[::-1].round(1).tolist() if by_valid else 7
            values += [
                _values([p[0] for p in ring + ring[:1]], [p[1] for p in ring + ring[:1]], [], 1),
                _values(xs, ys, hover[rows].tolist(), sizes),
                fixes.get(time, _values([], [], [], 1)),
            ]
            titles.append(_title(scene, system, step[rows], width))
        states.append((values, titles))
    return states


def _values(x: list[float], y: list[float], hover: list[Any], size: float | list[float]) -> Trace:
    return dict(zip(_CHANGING, (x, y, hover, size), strict=True))


def _title(scene: Scene, system: str, steps: Floats, width: float) -> str:
    about = words.count(len(steps), "forecast") if scene.join == "valid" else words.count(len(steps), "position")
    if scene.join == "valid" and len(steps) > 1:
        about += f", path {np.nansum(steps) * per_nm(scene.unit):,.0f} {scene.unit}"
    room = int(width / 7.2)
    name = shortened(system, room)
    return f"{name}: {about}" if len(name) + len(about) + 2 <= room else name


def _titles(titles: list[str]) -> list[dict[str, Any]]:
    place = {"x": 0, "y": 1, "xanchor": "left", "yanchor": "bottom", "font": {"size": 14, "weight": 600}}
    return [
        {"text": title, "xref": f"x{axis_suffix(index)} domain", "yref": f"y{axis_suffix(index)} domain", **place}
        for index, title in enumerate(titles)
    ]


def _step(
    time: pd.Timestamp,
    state: tuple[list[Trace], list[str]],
    window: tuple[list[float], list[float]] | None,
    traces: list[int],
) -> dict[str, Any]:
    values, titles = state
    layout: dict[str, Any] = {f"annotations[{index}].text": title for index, title in enumerate(titles)}
    if window:
        layout |= {"xaxis.range": window[0], "yaxis.range": window[1]}
    restyle = {key: [trace[key] for trace in values] for key in _CHANGING}
    return {"label": time_label(time), "method": "update", "args": [restyle, layout, traces]}


def _slider(scene: Scene, steps: list[dict[str, Any]], active: int) -> dict[str, Any]:
    return {
        "steps": steps,
        "active": active,
        "x": 0,
        "len": 0.56,
        "y": 0,
        "pad": {"t": 26},
        "currentvalue": {"prefix": "Valid " if scene.join == "valid" else "Issued ", "font": {"color": theme.INK}},
        "font": {"size": 14, "color": "rgba(0,0,0,0)"},
        "ticklen": 0,
        "minorticklen": 0,
        "bgcolor": theme.GRID,
        "activebgcolor": theme.MUTED,
        "bordercolor": theme.MUTED,
        "transition": {"duration": 0},
    }


def _legend() -> dict[str, Any]:
    place = {"x": 1, "xanchor": "right", "y": 0.02, "yref": "container", "yanchor": "bottom"}
    return place | {"font": {"size": 14}, "itemclick": False, "itemdoubleclick": False}


def _key(scene: Scene) -> list[Trace]:
    entries: dict[str, Trace] = {}
    if len(scene.best):
        entries["Best track"] = {"mode": "lines", "line": {"color": theme.INK, "width": 3}}
    if len(scene.best) and scene.times:
        entries["Storm then"] = {"mode": "markers", "marker": _STAR | {"size": 15}}
    if scene.times and scene.join == "valid":
        entries["Larger is later"] = {"mode": "markers", "marker": {"color": theme.MUTED, "size": 10}}
        entries["Hull"] = {"mode": "markers", "marker": {"symbol": "square", "size": 14, "color": _HULL}}
    return [{"type": "scatter", "x": [None], "y": [None], "name": name, **style} for name, style in entries.items()]
