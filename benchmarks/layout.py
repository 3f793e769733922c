"""How minutiae lie among each other, and how straight the ridges run."""

import numpy as np

from fingerprint_sim.kernels.filters import blur

SQUARE_MM_PER_PIXEL = (25.4 / 500) ** 2
# At a period of 9.2 pixels, between the means of 51 CrossMatch fingers and 10 of FVC2002
# DB1, by the LEADER detector.
OF_REAL_FINGERS = {"density": 0.22, "close": 0.14, "opposed": 0.52, "opposed further": 1.3}


def layout_of(minutiae, inside, period):
    """Describe the minutiae in a region. Opposed ones point over 120° apart, as an island's do."""
    minutiae = minutiae[inside[minutiae["y"].astype(int), minutiae["x"].astype(int)]]
    count, z = max(len(minutiae), 1), (minutiae["x"] + 1j * minutiae["y"]) / period
    apart = abs(z[:, None] - z) + np.diag(np.full(len(z), np.inf))
    opposed = np.cos(minutiae["angle"][:, None] - minutiae["angle"]) < -0.5
    return {
        "density": len(z) / (inside.sum() * SQUARE_MM_PER_PIXEL),
        "close": (apart < 1.5).any(axis=1).sum() / count,
        "opposed": (opposed & (apart < 3)).sum() / count,
        "opposed further": (opposed & (apart >= 3) & (apart < 6)).sum() / count,
        "bifurcations": (minutiae["kind"] == 2).sum() / count,
    }


def straightness(picture, inside, period):
    """Return the median doubled angle between the ridges' direction at one scale and the next.

    Beading is the median slope along the ridges, over that across them.
    """
    rise_y, rise_x = (rise[::2, ::2] for rise in np.gradient(blur(picture, 1.2)))
    parts = rise_x**2 - rise_y**2, 2 * rise_x * rise_y
    fine, usual, broad = (
        (blur(parts[0], scale * period / 2) + 1j * blur(parts[1], scale * period / 2))[
            inside[::2, ::2]
        ]
        for scale in (0.5, 1, 2.5)
    )
    clear = abs(usual) >= np.median(abs(usual))
    slope = (rise_x + 1j * rise_y)[inside[::2, ::2]] / np.exp(0.5j * np.angle(usual))
    return {
        "beading": np.median(abs(slope.imag)) / np.median(abs(slope.real)),
        "wobble": np.median(abs(np.angle(fine * usual.conj())[clear])),
        "waviness": np.median(abs(np.angle(usual * broad.conj())[clear])),
    }
