"""An image and its ground truth, as the content of each kind of file."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..model import Array
from ..model.canvas import MM_PER_INCH
from ..model.ground_truth import GroundTruth
from . import labels, templates
from .images import encode_image
from .kinds import OUTPUTS


def facts_of(truth: GroundTruth) -> dict[str, Any]:
    """Return what the labels say of an image besides its points."""
    frame = truth.canvas
    return {
        "pattern": truth.pattern_class,
        "width": frame.width,
        "height": frame.height,
        "dpi": frame.dpi,
        "area": round(int(np.count_nonzero(truth.mask)) * (MM_PER_INCH / frame.dpi) ** 2, 1),
        "period": round(float(truth.mean_period), 2),
        "rotation": round(float(np.degrees(truth.rotation)), 1) + 0.0,
        "pressure": round((float(truth.wetness) + 1) / 2, 3),
        "pose": (truth.pose.round(5) + 0.0).tolist(),
        "ridge_counts": list(truth.ridge_counts),
    }


def encode_output(
    kind: str,
    image: Array,
    truth: GroundTruth,
    facts: Mapping[str, Any],
    settings: Mapping[str, Any],
) -> bytes:
    """Return one file's content. `facts` go into the labels, and `settings` into an image."""
    frame = truth.canvas
    match kind:
        case "json":
            return labels.encode_labels(facts, labels.points_in_picture(truth))
        case "xyt":
            return templates.encode_xyt(labels.points_in_picture(truth).minutiae, frame.height)
        case "iso":
            minutiae = labels.points_in_picture(truth).minutiae
            return templates.encode_iso(minutiae, frame, facts["position"] or 0, truth.is_inked)
        case "mask":
            return labels.encode_mask(truth.mask[::-1], frame.dpi)
        case "orientation":
            return labels.encode_orientation(labels.maps_in_picture(truth)[0], frame.dpi)
        case "warp":
            return labels.encode_warp(truth.warp)
        case "period":
            return labels.encode_period(labels.maps_in_picture(truth)[1], frame.dpi)
    return encode_image(OUTPUTS[kind][1], image, frame.dpi, settings)
