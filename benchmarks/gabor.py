"""A peer to time against: ridges by iterated Gabor filtering, the method of SFinGe and Anguli.

It is tuned to be hard to beat. It is compiled and vectorised, works in float32 and only inside the
mask, takes its filters from a bank made in advance, and cuts them to 16 x 16 pixels where SFinGe's
reach three periods across. It starts from noise everywhere, which needs far fewer passes than
spreading from a few seeds, and its caller finds the fewest passes that do.
"""

import numba
import numpy as np

from fingerprint_sim.growth.domain import AdaptiveSampler
from fingerprint_sim.kernels.filters import distances
from fingerprint_sim.kernels.texture import unit_vectors
from fingerprint_sim.model.sampling import sample_mask

SIZE, ANGLES, PERIODS = 16, 48, np.arange(6.5, 13.6, 0.5)
# The envelope, in periods, and the gain of a pass: of those tried, the pair that heals minutiae
# soonest and still brings the ridges to full contrast.
SPREAD, GAIN = 1.5, 1.5
CELL = 4  # pixels that share one look at the field


def filter_bank():
    y, x = np.indices((SIZE, SIZE)) - SIZE // 2
    angle = (np.arange(ANGLES) * np.pi / ANGLES)[:, None, None]
    period = PERIODS[:, None, None, None]
    envelope = np.exp(-(x * x + y * y) / (2 * (SPREAD * period) ** 2)) * (x > -8) * (y > -8)
    wave = np.cos(2 * np.pi * (y * np.cos(angle) - x * np.sin(angle)) / period)
    over_window = {"axis": (2, 3), "keepdims": True}
    bank = envelope * (wave - (envelope * wave).sum(**over_window) / envelope.sum(**over_window))
    return (GAIN * bank / (bank * wave).sum(**over_window)).astype(np.float32).ravel()


def grow(field, bank, rng, passes):
    """A relief like fpsim's: positive on ridges, with row 0 at the bottom."""
    width, height = field.canvas.width, field.canvas.height
    x, y = np.arange(CELL / 2, width, CELL), np.arange(CELL / 2, height, CELL)
    inside = sample_mask(field, x, y[:, None])
    # The field is sampled as fpsim does it, at a quarter of the cells where it is smooth.
    sampled = AdaptiveSampler(x, y, distances(inside, 1.5) <= 1.5, inside)
    direction = sampled(lambda x, y: unit_vectors(2 * field.angle(x, y)), 1 + 0j, 0.3)
    angle = np.rint(np.angle(direction) * (ANGLES / 2 / np.pi)).astype(np.int32) % ANGLES
    period = np.rint(2 * (sampled(field.period, 9.2, 0.1) - 6.5)).clip(0, len(PERIODS) - 1)
    choice = np.where(inside, period.astype(np.int32) * ANGLES + angle, -1)
    now = np.pad(rng.random((height, width), np.float32) - 0.5, SIZE // 2)
    after = np.zeros_like(now)
    for _ in range(passes):
        _filter(now.ravel(), after.ravel(), now.shape[1], choice, bank)
        now, after = after, now
    return now[SIZE // 2 : -SIZE // 2, SIZE // 2 : -SIZE // 2]


@numba.njit(fastmath=True, cache=True)
def _filter(now, after, stride, choice, bank):
    """Four neighbours share a filter, so each of its rows is loaded once for all of them."""
    index = np.uint64
    for row in range(len(choice) * CELL):
        for cell in range(choice.shape[1]):
            chosen = choice[row // CELL, cell]
            if chosen < 0:
                continue
            corner = row * stride + cell * CELL
            sums = _four_sums(now, corner, stride, bank, chosen * SIZE * SIZE)
            for k in range(CELL):
                middle = corner + (stride + 1) * (SIZE // 2) + k
                after[index(middle)] = min(max(sums[k], np.float32(-1)), np.float32(1))


@numba.extending.intrinsic
def _four_sums(_, picture, corner, stride, bank, first):
    """Written as explicit full-width vectors, the same help that fpsim's kernel gets."""
    from llvmlite import ir
    from numba.core import cgutils

    def emit(context, builder, signature, values):
        row_type, fast = ir.VectorType(ir.FloatType(), SIZE), ["fast"]

        def load(which, offset):
            data = context.make_array(picture)(context, builder, values[which]).data
            return builder.load(
                builder.bitcast(builder.gep(data, [offset]), row_type.as_pointer()), align=4
            )

        number = values[1].type
        sums = [row_type(None)] * CELL
        for row in range(1, SIZE):  # row 0 of every filter is zero
            weights = load(3, builder.add(values[4], number(row * SIZE)))
            start = builder.add(values[1], builder.mul(values[2], number(row)))
            for k in range(CELL):
                product = builder.fmul(weights, load(0, builder.add(start, number(k))), flags=fast)
                sums[k] = builder.fadd(sums[k], product, flags=fast)
        kind = ir.FunctionType(ir.FloatType(), [ir.FloatType(), row_type])
        total = cgutils.get_or_insert_function(
            builder.module, kind, "llvm.vector.reduce.fadd.v16f32"
        )
        totals = [builder.call(total, [ir.FloatType()(0), s], fastmath=fast) for s in sums]
        return context.make_tuple(builder, signature.return_type, totals)

    types = numba.types
    return types.UniTuple(types.float32, CELL)(
        picture, types.intp, types.intp, bank, types.intp
    ), emit
