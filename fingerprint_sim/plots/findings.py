"""Plots of what `analyze` finds."""

from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .charts import curves, sheet
from .state import time_label

Findings = dict[str, Any]


def draw_findings(findings: Findings) -> Figure:
    draw, count = {
        "force": (_force, 3 if findings.get("has_potential") else 2),
        "ring": (_ring, 2 if findings.get("exists") else 1),
        "ellipse": (_ellipse, 4),
        "line": (_line, 3),
    }[findings["subject"]]
    parts = [findings["force"]]
    parts += [] if findings["chi"] is None else [f"χ = {findings['chi']:g}"]
    parts += [f"N = {findings['n']}"] if "n" in findings else []
    figure, panels = sheet(count, 2 if count == 4 else 3, ", ".join(parts))
    draw(findings, panels)
    return figure


def _force(findings: Findings, panels: list[Axes]) -> None:
    data = findings["curves"]
    r = np.array(data["distance"])
    lines = {"along the ridges, $f_s$": data["along"], "across them, $f_l$": data["across"]}
    curves(panels[0], r, lines, "distance", "Coefficients (positive repels)")
    curves(panels[1], r, {name: r * f for name, f in lines.items()}, "distance", "Forces")
    for name in ("d_a", "d_e"):
        if findings[name] is not None:
            panels[0].axvline(findings[name], color="0.6", linestyle=":")
            place = panels[0].get_xaxis_transform()
            panels[0].text(findings[name], 0.6, f" ${name}$", transform=place)
    if findings["has_potential"]:
        curves(panels[2], r, {"w": data["potential"]}, "distance", "Potential")


def _ring(findings: Findings, panels: list[Axes]) -> None:
    if not findings["exists"]:
        _say(panels[0], findings["note"])
        return
    radius = findings["radius"]
    z = radius * np.exp(2j * np.pi * np.arange(findings["n"]) / findings["n"])
    panels[0].plot(z.real, z.imag, ".", markersize=3)
    panels[0].set_aspect("equal")
    panels[0].set_title(f"Radius {radius:.6g}", fontsize=10)
    _spectrum(panels[1], findings)


def _spectrum(axes: Axes, findings: Findings) -> None:
    spectrum = findings["spectrum"]
    rates = np.array(list(spectrum.values()), float)
    title = "Growth rates: " + ("stable" if findings["stable"] else "unstable")
    curves(axes, np.arange(rates.shape[1]), spectrum, "mode", title)
    for line in axes.lines[:2]:
        line.set(marker=".", markersize=2)
    if (largest := np.nanmax(np.abs(rates))) > 0:
        axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(largest) - 5))


def _ellipse(findings: Findings, panels: list[Axes]) -> None:
    angle = np.linspace(0, 2 * np.pi, 200)
    for label, found, style in (
        ("continuum", findings, "C0-"),
        (f"N = {findings['n']}", findings["discrete"], "C1--"),
    ):
        curve = {key: np.array(values, float) for key, values in found["curve"].items()}
        panels[0].plot(curve["R"], curve["r"], style, label=label)
        panels[1].plot(curve["r"], curve["chi"], style)
        panels[2].plot(curve["chi"], curve["eccentricity"], style)
        if found["exists"]:
            x, y = found["minor"] * np.cos(angle), found["major"] * np.sin(angle)
            panels[3].plot(x, y, style, label=label, linewidth=1)
    for axes, x_label, y_label, title in (
        (panels[0], "R", "r", "Ellipses whose side feels no push"),
        (panels[1], "r", "χ", "The χ that holds the tip"),
        (panels[2], "χ", "e", "Eccentricity"),
    ):
        axes.set(xlabel=x_label, ylabel=y_label)
        axes.set_title(title, fontsize=10)
    panels[0].legend(fontsize=8)
    if not findings["curve"]["R"]:
        _say(panels[0], findings["note"])
    if all(chi is None for chi in findings["curve"]["chi"]):
        for axes in panels[1:3]:
            _say(axes, "No value of a parameter χ holds an ellipse.")

    if run := findings["simulated"]:
        label = f"simulated, {time_label(run['time'])}"
        panels[3].plot(*np.transpose(run["positions"]), "k.", markersize=2, label=label)
    panels[3].set_aspect("equal", "datalim")
    panels[3].set_title("Shape" if findings["exists"] else "No ellipse at this χ", fontsize=10)
    if panels[3].lines:
        panels[3].legend(fontsize=7, loc="lower right")


def _line(findings: Findings, panels: list[Axes]) -> None:
    _spectrum(panels[0], findings)
    along = findings["spectrum"]["along"]
    curves(panels[1], range(len(along)), {"along": along}, "mode", "Growth rates along the line")
    stripe = findings["stripe"]
    title = f"Push in a stripe {stripe['width']:.3g} wide (0 at rest)"
    curves(panels[2], stripe["depth"], {"push": stripe["residual"]}, "depth from its edge", title)


def _say(axes: Axes, text: str) -> None:
    axes.clear()
    axes.set_axis_off()
    axes.text(0.5, 0.5, fill(text, 44), ha="center", va="center", transform=axes.transAxes)
