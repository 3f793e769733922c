"""Fit the pattern classes to real prints, and compare what is drawn with what was fitted.

    python benchmarks/classes_fit.py FOLDER [--dpi 500]

Files are named <finger>_<impression>, as in the FVC databases. Every class is fitted to every print
in both hands, with its position and rotation free, and the best is kept.
"""

import argparse
import cmath
import itertools
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.ndimage import binary_erosion
from scipy.optimize import least_squares

from fingerprint_sim.fields import patterns
from fingerprint_sim.fields.classes import left_loop
from fingerprint_sim.fields.flow import Flow
from fingerprint_sim.fields.image import read_image
from fingerprint_sim.fields.placing import mean
from fingerprint_sim.model import Array, Canvas, Field
from fingerprint_sim.model.canvas import MM_PER_INCH
from fingerprint_sim.model.field import sample_direction, sample_mask, sample_period

PATTERNS = {
    "arch": patterns.ARCH,
    "tented arch": patterns.TENTED_ARCH,
    "loop": patterns.LEFT_LOOP,
    **{f"{shape} whorl": pattern for shape, pattern in patterns.WHORLS.items()},
    "double loop": patterns.DOUBLE_LOOP,
}
STEP = 0.5  # mm between samples
NOISE = np.radians(7)
ZONES = {
    "core, within 1.5 mm": lambda z: abs(z) < 1.5,
    "flanks, 2 to 5 mm aside": lambda z: (abs(abs(z.real) - 3.5) < 1.5) & (abs(z.imag) < 3),
    "tip, over 8 mm above": lambda z: z.imag > 8,
    "base, over 9 mm below": lambda z: z.imag < -9,
}


@dataclass(frozen=True)
class Samples:
    """A print's field on a grid; lengths in mm."""

    z: Array
    direction: Array
    period: Array
    cores: tuple[complex, ...]

    @classmethod
    def of(cls, field: Field, canvas: Canvas, dpi: float) -> "Samples":
        mm = MM_PER_INCH / dpi
        x, y = np.meshgrid(*(np.arange(0, n, STEP / mm) for n in (canvas.width, canvas.height)))
        inside = binary_erosion(sample_mask(field, x, y))
        x, y = x[inside], y[inside]
        return cls(
            (x + 1j * y) * mm,
            sample_direction(field, x, y),
            sample_period(field, x, y, np.nan) * mm,
            tuple(complex(*core) * mm for core in field.cores),
        )


@dataclass(frozen=True)
class Fit:
    """`values` is x, y and rotation, then each trait, scaled so that its range is -1 to 1."""

    samples: Samples
    name: str
    mirror: bool
    values: Array

    @property
    def traits(self) -> dict[str, float]:
        ranges = PATTERNS[self.name].ranges.items()
        return {
            trait: (low + high + value * (high - low)) / 2
            for (trait, (low, high)), value in zip(ranges, self.values[3:], strict=True)
        }

    @property
    def flow(self) -> Flow:
        return PATTERNS[self.name].build(**self.traits)

    @property
    def upright(self) -> Array:
        """Where the samples lie on the finger."""
        x, y, rotation = self.values[:3]
        return (self.samples.z - complex(x, y)) * cmath.rect(1, -rotation)

    def errors(self, every: int = 1) -> Array:
        flow = self.flow.mirrored() if self.mirror else self.flow
        angle = flow.angle(self.upright[::every]) + self.values[2]
        return np.angle(np.exp(2j * angle) / self.samples.direction[::every]) / 2

    def residuals(self) -> Array:
        """Robust errors, and a weak pull to the middle for traits that the print does not show."""
        errors = self.errors(every=3) / NOISE
        return np.concatenate([errors / (1 + errors**2) ** 0.25, self.values[2:]])

    def improved(self, limit: float, rounds: int) -> "Fit":
        def at(values: Array) -> "Fit":
            return Fit(self.samples, self.name, self.mirror, values)

        bound = np.r_[np.inf, np.inf, np.inf, np.full(len(self.values) - 3, limit)]
        found = least_squares(
            lambda values: at(values).residuals(),
            self.values,
            bounds=(-bound, bound),
            max_nfev=rounds,
            ftol=1e-3,
        )
        return at(found.x)


def best_fit(samples: Samples) -> Fit:
    """The best finger that the classes can draw."""

    def cost(fit: Fit) -> float:
        return float(np.sum(fit.residuals() ** 2))

    # Without a core in view, it may lie anywhere about the print.
    around = samples.z.mean() + np.array([0, 7, -7, 7j, -7j])
    centres = [mean(samples.cores)] if samples.cores else around
    starts = [
        Fit(samples, name, mirror, np.r_[z.real, z.imag, np.zeros(1 + len(pattern.ranges))])
        for (name, pattern), mirror, z in itertools.product(
            PATTERNS.items(), (False, True), centres
        )
    ]
    promising = sorted((start.improved(1, 6) for start in starts), key=cost)[:4]
    return min((fit.improved(1, 30) for fit in promising), key=cost)


def report_errors(label: str, fits: list[Fit]) -> None:
    means = [np.degrees(abs(fit.errors())).mean() for fit in fits]
    median, high, worst = np.percentile(means, [50, 90, 100])
    print(f"{label}: median {median:.1f}°, 90th percentile {high:.1f}°, worst {worst:.1f}°")


def report_cover(fingers: dict[str, list[Fit]]) -> None:
    """A finger's traits are the medians over its impressions that agree on its class and hand."""
    inside = []
    for finger, fits in fingers.items():
        kind = Counter((fit.name, fit.mirror) for fit in fits).most_common(1)[0][0]
        agreed = [fit.values for fit in fits if (fit.name, fit.mirror) == kind]
        typical = Fit(fits[0].samples, *kind, np.median(agreed, axis=0))
        within = abs(typical.values[3:]) <= 1
        inside += within.tolist()
        traits = zip(typical.traits.items(), within, strict=True)
        beyond = ", ".join(f"{name} {value:.2f}" for (name, value), ok in traits if not ok)
        print(f"  {finger}: {kind[0]} in {len(agreed)} of {len(fits)}; beyond: {beyond or 'none'}")
    single = np.concatenate([fit.values[3:] for fits in fingers.values() for fit in fits])
    print(f"Traits within the drawn ranges: {sum(inside)} of {len(inside)} by finger,", end=" ")
    print(f"{np.mean(abs(single) <= 1):.0%} by print")


def difference(first: Flow, second: Flow) -> float:
    """The mean angle in degrees between two flows within 6 mm of the core, at the best rotation."""
    grid = np.add.outer(np.arange(-5.5, 6), 1j * np.arange(-5.5, 6))
    z, turns = grid[abs(grid) < 6], np.radians(np.arange(-45, 46, 3))[:, None]
    between = first.angle(z * np.exp(-1j * turns)) + turns - second.angle(z)
    return float(np.degrees(abs(np.angle(np.exp(2j * between))) / 2).mean(axis=1).min())


def report_variety(fingers: dict[str, list[Fit]]) -> None:
    loops = [[fit.flow for fit in fits if fit.name == "loop"] for fits in fingers.values()]
    real = [
        difference(*pair)
        for one, other in itertools.combinations(loops, 2)
        for pair in zip(one, other, strict=False)
    ]
    rng, loop = np.random.default_rng(0), patterns.LEFT_LOOP
    drawn = [difference(*(loop.build(**loop.draw(rng)) for _ in "ab")) for _ in range(300)]
    for label, values in (("real", real), ("drawn", drawn)):
        if values:
            print(f"Two {label} loops differ by {spread(values)} degrees")


def report_periods(fits: list[Fit]) -> None:
    """Each drawn finger is measured over the part that one of the real prints shows."""
    canvas, rng = Canvas(), np.random.default_rng(0)
    mm = MM_PER_INCH / canvas.dpi
    real, drawn = [(fit.upright, fit.samples.period / mm) for fit in fits], []
    for z, _ in real * 5:
        field = left_loop(canvas, rng)
        pixels = z / mm + complex(*field.cores[0])
        drawn.append((z, sample_period(field, pixels.real, pixels.imag, np.nan)))
    for label, prints in (("Real", real), ("Drawn", drawn)):
        means = [1 / np.mean(1 / period) for _, period in prints]
        print(f"{label} period: {spread(means)} px at 500 dpi;", end=" ")
        print(f"varies over a print by {spread([100 * np.log(p).std() for _, p in prints])} %")
        z = np.concatenate([z for z, _ in prints])
        ratio = np.concatenate([p / each for (_, p), each in zip(prints, means, strict=True)])
        for zone, holds in ZONES.items():
            if holds(z).any():
                print(f"  {zone}: {ratio[holds(z)].mean() - 1:+.0%}")


def spread(values: list[float]) -> str:
    return "{:.1f} ({:.1f} to {:.1f})".format(*np.percentile(values, [50, 10, 90]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--dpi", type=float, default=500, help="the prints' true resolution")
    options = parser.parse_args()
    paths = sorted(options.folder.glob("*_*.*"))
    if not paths:
        parser.error(f"{options.folder} has no prints named <finger>_<impression>.")

    confined, fingers = [], defaultdict(list)
    for path in paths:
        field = read_image(path)
        confined.append(best_fit(Samples.of(field, field.canvas, options.dpi)))
        fingers[path.stem.rpartition("_")[0]].append(confined[-1].improved(2, 30))
    print(f"{len(paths)} prints. Mean orientation error of a print")
    report_errors("  within the drawn ranges", confined)
    report_errors("  in ranges twice as wide", [fit for fits in fingers.values() for fit in fits])
    report_cover(fingers)
    report_variety(fingers)
    report_periods(confined)


if __name__ == "__main__":
    main()
