"""From a set of real prints to a sensor profile."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...capture.profiles.parameters import PARAMETERS
from ...capture.profiles.presses import Press
from ...capture.profiles.profile import Profile, Table
from ...capture.profiles.profile_file import RIDGE_PERIOD_RANGE
from ...growth.master import MasterPrint
from ...model import Array
from ...model.seeds import generator
from ..layout import ridge_period
from ..statistics import grouped_statistics, resolution
from .background import fit_background
from .blemishes import corrected_spots
from .calibration import Calibration
from .creases import measure_wide_creases
from .first_guess import first_guesses, free_parameters
from .kernel import KernelFit
from .outlines import Edge, correct_outlines, measure_edge
from .poses import genuine_pairs, measure_distortion, measure_poses
from .processes import cores_for
from .registration import Difference, register
from .replicas import Replicas, grow_fingers
from .shading import Comparison, Shading, correct_maps
from .slips import Alignments, Pair, align_pairs, measure_slips, nearby_pairs, strong_distortion
from .training_set import TrainingSet
from .trials import Round, Trials


class FitParameters(NamedTuple):
    """Set by hand, on the sets behind the built-in profiles."""

    rounds: tuple[int, int] = (14, 36)  # the fewest and the most
    replica_pairs: int = 1600  # in all rounds: few pictures need more rounds to find their slopes
    settling_share: float = 0.4  # further rounds, at half the cost, as a share of those
    kernel_rounds: tuple[float, float] = (0.25, 0.7)  # shares; the optics settle before and after
    shading_rounds: tuple[float, ...] = (0.3, 0.5, 0.7)  # shares
    max_period_spread: float = 0.3  # the standard deviation of its logarithm
    distortion_spread: float = 0.5  # likewise, between presses
    distortion_offset: float = 0.35  # standard deviations by which the median press is calmer
    min_impressions: float = 1.5  # of a finger on average, for the files' names to show fingers
    presses_per_finger: int = 4  # that stand for one finger otherwise


FIT = FitParameters()


class InterruptedFit(KeyboardInterrupt):
    """Carries the unfinished profile, and the number of rounds that were done and planned."""

    def __init__(self, profile: Profile, done: int, planned: int) -> None:
        super().__init__()
        self.profile = profile
        self.done = done
        self.planned = planned


def fit_profile(
    real: TrainingSet, show: Callable[[float], None] = lambda fraction: None, seed: int = 0
) -> tuple[Profile, list[MasterPrint]]:
    """Return the profile that draws prints like these, and the fingers grown to fit it.

    `show` is told the fraction done. Once the real prints are measured, an interruption raises
    `InterruptedFit`.
    """
    rounds = int(np.clip(FIT.replica_pairs / len(real.pictures), *FIT.rounds))
    planned = rounds + round(FIT.settling_share * rounds)
    shading_rounds = [int(share * rounds) for share in FIT.shading_rounds]
    with ExitStack() as stack:
        fit = _Fit(real, rounds, seed, stack)
        try:
            for number in range(planned):
                show((number + 2) / (planned + 4))
                if number in (0, rounds // 3, 2 * rounds // 3, rounds + 1):
                    fit.correct_geometry()
                if number in shading_rounds:
                    fit.correct_shading(is_last=number == shading_rounds[-1])
                if number == rounds // 2:
                    fit.find_creases()
                    fit.find_slips()
                fit.improve()
            return fit.profile(fit.distortion()), [each.flat for each in fit.masters]
        except KeyboardInterrupt:
            unfinished = replace(fit.profile(PARAMETERS["distortion"].mean), is_unfinished=True)
            raise InterruptedFit(unfinished, fit.calibration.round, planned) from None


class _Fit:
    """What is known of the sensor so far. It starts with all that can be measured directly."""

    def __init__(self, real: TrainingSet, rounds: int, seed: int, stack: ExitStack) -> None:
        self._real = real
        cores = cores_for(real.pictures)
        self._pool = pool = stack.enter_context(ThreadPoolExecutor(cores))
        self._rng = generator(seed, "fit")
        self._indices = range(len(real.pictures))
        background = fit_background(real.pictures, real.layouts, real.window)
        self._is_saturated = background.is_saturated
        self._alignments = align_pairs(
            list(real.pictures), real.layouts, nearby_pairs(real.fingers), pool
        )
        half_axes = np.array([layout.outline.half_axes for layout in real.layouts])
        radius = float(np.median(np.sqrt(half_axes.prod(1)))) / real.frame.pixels_per_mm
        self._strong = strong_distortion(self._alignments, radius)

        sensor = Profile(frame=real.frame, background=background.fixed, is_ink=real.is_inked)
        # The kind of distortion decides how much skin the fingers need.
        sensor = replace(sensor, parameters={self._strong.name: (0, self._strong.greatest)})
        self.masters = grow_fingers(seed, sensor.is_swept)
        self._replicas = Replicas(sensor, self.masters, real.layouts, seed)
        self._trials = Trials(self._replicas, real.layouts, real.window)
        self._trials.use_cores(cores, stack)
        targets = list(map(self._trials.statistics, self._indices, real.pictures))
        measured = partial(measure_edge, window=real.window)
        self._edges = list(map(measured, real.layouts, real.pictures))

        self._pairs = genuine_pairs(real.fingers, self._rng)
        self._differences = list(filter(None, pool.map(self._real_difference, self._pairs)))
        poses = measure_poses(real, self._differences, self._alignments, self._rng)
        self._names = free_parameters(background, targets, sensor.is_swept)
        self._replicas.presses = presses = first_guesses(background, targets, poses, self._names)

        self._kernel = KernelFit(real.pictures, self._trials.spectra)
        groups = grouped_statistics(self._trials.regions(0), real.pictures[0].astype(np.float32))
        self.calibration = Calibration(
            self._names,
            start=np.array([[press[name] for name in self._names] for press in presses]),
            targets=np.array([list(each.values()) for each in targets]),
            resolutions=np.array([resolution(value) for value in targets[0].values()]),
            is_firm=np.isin(list(targets[0]), list(groups["texture"])),
            rounds=rounds,
            rng=self._rng,
        )

    def improve(self) -> None:
        """Run one round of the calibration."""
        calibration = self.calibration
        step = calibration.step if calibration.round < calibration.rounds else calibration.settle
        step(self._simulate)
        rows = calibration.values().tolist()
        self._replicas.presses = [
            press | dict(zip(self._names, row, strict=True))
            for press, row in zip(self._replicas.presses, rows, strict=True)
        ]

    def correct_geometry(self) -> None:
        """Change the replicas until their periods, outlines and blemishes are the real ones.

        What is measured depends on the part of the finger that touches, and on its look.
        """
        real, replicas = self._real, self._replicas

        def measured(index: int) -> tuple[float, Edge, Array]:
            layout = real.layouts[index]
            replica = replicas.picture(index, self.calibration.round, {})
            period = ridge_period(replica, layout.mask, layout.period)
            return (
                period / layout.period,
                measure_edge(layout, replica, real.window),
                replica.astype(np.uint8),
            )

        errors, drawn, pictures = zip(*self._pool.map(measured, self._indices), strict=True)
        replicas.periods /= np.median(errors)
        correct_outlines(replicas.presses, self._edges, drawn, real.frame.pixels_per_mm)
        if (background := replicas.sensor.background).spots and self.calibration.round:
            lacking = real.pictures.mean(0) - np.mean(pictures, axis=0)
            spots = corrected_spots(background.spots, lacking, float(np.median(replicas.periods)))
            replicas.use(replace(replicas.sensor, background=replace(background, spots=spots)))

    def correct_shading(self, is_last: bool) -> None:
        """Change the sensor and the presses' maps until replicas are shaded as the pictures are."""
        real, replicas = self._real, self._replicas
        shading = Shading(real.layouts, replicas.sensor.background)

        def compare(index: int) -> Comparison:
            replica = partial(replicas.picture, index, self.calibration.round)
            picture, layout = real.pictures[index], real.layouts[index]
            return shading.compare(picture, layout, replicas.presses[index], replica)

        compared = list(self._pool.map(compare, self._indices))
        sensor = replicas.sensor
        background = shading.corrected_sensor(sensor.background, compared, self._is_saturated)
        replicas.use(replace(sensor, background=background))
        correct_maps(replicas.presses, compared, is_last)

    def find_creases(self) -> None:
        """Give all presses the number of wide creases that the real pictures show."""

        def replica(index: int, amount: float) -> Array:
            return self._replicas.picture(index, 0, {"wide_creases": amount})

        amount = measure_wide_creases(
            self._real.pictures, self._real.layouts, replica, self._pool.map
        )
        for press in self._replicas.presses:
            press["wide_creases"] = amount

    def find_slips(self) -> None:
        """Give the presses the slips at which their replicas align as badly as they do."""
        presses, kind = self._replicas.presses, self._strong
        replicated = partial(self._replica_alignments, kind.name)
        slips = measure_slips(self._alignments, len(presses), kind, replicated)
        for press, slip in zip(presses, slips.tolist(), strict=True):
            press[kind.name] = slip

    def distortion(self) -> float:
        """Return the distortion at which replicas of the genuine pairs differ as those do."""

        def replicated(distortion: float) -> list[Difference]:
            difference = partial(self._replica_difference, distortion)
            return list(filter(None, self._pool.map(difference, range(len(self._pairs)))))

        return measure_distortion(self._differences, len(self._pairs), replicated)

    def profile(self, distortion: float) -> Profile:
        """Return the profile of the presses as they stand, with this usual distortion."""
        log_periods = np.log(self._replicas.periods)
        period = np.exp(log_periods.mean()) / self._real.frame.pixels_per_mm
        background = self._replicas.sensor.background
        if lighting := self._real.lighting:
            halo = round(lighting.halo / self._real.frame.pixels_per_mm, 2)
            background = replace(background, halo=halo, surround=lighting.surround)
        profile = replace(
            self._replicas.sensor,
            background=background,
            ridge_period=round(float(np.clip(period, *RIDGE_PERIOD_RANGE)), 4),
            period_spread=round(min(float(log_periods.std()), FIT.max_period_spread), 3),
        )
        presses = self._replicas.presses
        # One picture says too little about its stretch for the differences to be trusted.
        aspect = float(np.median([press["aspect"] for press in presses]))
        # Most presses are calm, and a few slide or twist.
        scores = self._rng.normal(size=len(presses)).clip(-2, 2) - FIT.distortion_offset
        for press, factor in zip(presses, np.exp(FIT.distortion_spread * scores), strict=True):
            press.update(distortion=distortion * factor, aspect=aspect)
        return _with_distribution(profile, presses, self._real.fingers, self._rng)

    def _simulate(self, number: int, candidates: Array) -> Array:
        """The calibration's `Simulate`. In the middle rounds it fits the kernel on the way."""
        replicas, (first, last) = self._replicas, FIT.kernel_rounds
        fits_kernel = first <= number / self.calibration.rounds < last
        presses = [
            [press | dict(zip(self._names, row, strict=True)) for row in rows]
            for press, rows in zip(replicas.presses, candidates.tolist(), strict=True)
        ]
        asked = Round(number, replicas.sensor, replicas.periods, presses, fits_kernel)
        found, spectra = zip(*self._trials.run(asked), strict=True)
        if fits_kernel:
            kernel = self._kernel.step(np.array(spectra))
            background = replace(replicas.sensor.background, kernel=kernel)
            replicas.use(replace(replicas.sensor, background=background))
        return np.array(found)

    def _real_difference(self, pair: Pair) -> Difference | None:
        a, b = pair
        pictures, layouts = self._real.pictures, self._real.layouts
        return register(pictures[a], layouts[a], pictures[b], layouts[b])

    def _replica_alignments(self, name: str, slips: Array, draw: int) -> Alignments:
        """Align the replicas of the real pairs, with one synthetic finger for each real one."""
        fingers, layouts = self._real.fingers, self._real.layouts

        def picture(index: int) -> Array:
            changes = {name: float(slips[index])}
            like = fingers.index(fingers[index])
            return self._replicas.picture(index, draw, changes, like).astype(np.uint8)

        pictures = list(self._pool.map(picture, self._indices))
        return align_pairs(pictures, layouts, list(self._alignments), self._pool)

    def _replica_difference(self, distortion: float, number: int) -> Difference | None:
        """Register the replicas of a genuine pair, which lie where the real presses do."""
        a, b = self._pairs[number]
        one, other = (
            self._replicas.picture(index, number, {"distortion": distortion}, like=a)
            for index in (a, b)
        )
        layouts = self._real.layouts
        return register(one, layouts[a], other, replace(layouts[b], period=layouts[a].period))


def _with_distribution(
    profile: Profile, presses: Sequence[Press], fingers: Sequence[object], rng: np.random.Generator
) -> Profile:
    """Return the profile with each parameter's mean and spread, and each press's scores."""
    low, high = np.array([(each.low, each.high) for each in PARAMETERS.values()]).T
    values = np.array([[press[name] for name in PARAMETERS] for press in presses]).clip(low, high)
    mean = values.mean(0).round(4)
    spread = values.std(0).round(4)
    varies = spread > 0
    scores = ((values - mean)[:, varies] / spread[varies]).round(2)
    labels = np.unique([str(finger) for finger in fingers], return_inverse=True)[1]
    if labels.max() + 1 > len(labels) / FIT.min_impressions:
        labels = rng.permutation(len(labels)) // FIT.presses_per_finger
    groups: list[Table] = [
        tuple(map(tuple, rng.permutation(scores[labels == label]).tolist()))
        for label in rng.permutation(labels.max() + 1)  # the order says nothing about the files
    ]
    pairs = zip(mean.tolist(), spread.tolist(), strict=True)
    return replace(
        profile,
        parameters=dict(zip(PARAMETERS, pairs, strict=True)),
        columns=tuple(name for name, kept in zip(PARAMETERS, varies, strict=True) if kept),
        fingers=tuple(groups),
    )
