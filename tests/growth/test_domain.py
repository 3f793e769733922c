import numpy as np

import fingerprint_sim as fp
from fingerprint_sim.growth.domain import make_domain


def test_the_sampled_field_is_close_where_it_is_smooth_and_exact_across_a_jump():
    def angle(x, y):
        return np.sin(x / 40) / 3 + (x + y / 3 > 150.5) * 1.2

    canvas = fp.Canvas(230, 170)
    domain = make_domain(fp.Field.from_angle(angle), canvas, 9.0)
    y, x = domain.origin + domain.spacing * (np.indices(domain.mask.shape) + 0.5)
    error = abs(domain.direction - np.exp(2j * angle(x, y)))[domain.distance < 1]
    assert error.max() < 0.01
