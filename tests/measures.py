"""Measurements of ridge pictures that share no code with the package."""

import numpy as np
from scipy import ndimage


def angle_error(image, angle, sigma=6):
    """Degrees between the picture's ridges and `angle` (y up), at each pixel."""
    rise_y, rise_x = np.gradient(ndimage.gaussian_filter(image[::-1].astype(float), 1))
    flow = -ndimage.gaussian_filter((rise_x + 1j * rise_y) ** 2, sigma)
    return np.degrees(abs(np.angle(flow * np.exp(-2j * angle))) / 2)[::-1]


def period_of(image):
    """Each period has two edges, so it is twice the area over the length of edge."""
    edge = np.hypot(*np.gradient(image / 255))
    return 2 / edge.mean()


def pixel_centres(image):
    """x and y (up) of each pixel, with row 0 at the bottom."""
    return np.meshgrid(np.arange(image.shape[1]) + 0.5, np.arange(image.shape[0]) + 0.5)
