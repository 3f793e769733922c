"""What a finger is pressed on: a profile, whose response a style may replace."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..growth.master import MasterPrint
from ..model import Array, Canvas
from ..model.canvas import MM_PER_INCH
from ..model.conditions import Conditions
from .contact import Capture, Press, in_frame
from .sensors.presses import Presses
from .sensors.profile import Profile, load_profile
from .sensors.readout import Readout
from .sensors.response import visible_contact
from .style import Style

_LARGEST_DRAWN = 16_000_000  # pixels; a larger frame is plain outside the print's box


@dataclass(frozen=True)
class Picture:
    image: Array  # uint8, with row 0 at the top
    capture: Capture  # with its contact cut to what the sensor shows


class Sensor:
    """Draws presses and their pictures. Threads may share one.

    With `keeps_period`, the finger is not magnified to the period of the profile's population.
    """

    def __init__(
        self,
        profile: Profile | None,
        style: Style | None,
        conditions: Conditions,
        keeps_period: bool = False,
    ) -> None:
        profile = profile or Profile()
        self._own_width = profile.frame.width / profile.frame.dpi
        self._magnification = (Profile() if keeps_period else profile).magnification
        if style and style.profile:
            profile, style = load_profile(style.profile).with_pose_of(profile), None
        self.is_ink = style.is_ink if style else profile.is_ink
        self._style, self._conditions = style, conditions
        self._presses = Presses(profile, conditions)
        self._readout = lru_cache(4)(lambda shape: Readout(profile, shape))

    def press(
        self, master: MasterPrint, frame: Canvas, rng: np.random.Generator, spread: float = 1.0
    ) -> Press:
        """Draw one press. A `spread` below 1 keeps it nearer the typical one."""
        values = self._presses.draw(
            rng, master.skin.seed, master.wetness, master.traits.size, spread
        )
        dpi = master.domain.canvas.dpi
        return Press(
            values,
            self._conditions,
            zoom=self._magnification(master.domain.mean_period / dpi * MM_PER_INCH)
            * frame.dpi
            / dpi,
            roams=frame.width / frame.dpi < 0.9 * self._own_width,
            is_cropped=self._style is None or frame.width * frame.height > _LARGEST_DRAWN,
            shows_skin=not (self._style and self._style.is_clean),
        )

    def picture(self, capture: Capture, press: Press, rng: np.random.Generator) -> Picture:
        touch, frame, left, bottom = capture.touch, capture.frame, capture.left, capture.bottom
        if self._style:
            image = self._style(touch, rng)
        else:
            shape, corner = (frame.height, frame.width), (left, bottom)
            if capture.is_on_page or frame.width * frame.height > _LARGEST_DRAWN:
                shape, corner = touch.relief.shape, (0, 0)
            readout = self._readout(shape)
            greys, touching = readout.picture(touch, *corner, press.values, rng)
            image = greys[::-1]
            contact = touch.contact if capture.is_on_page else visible_contact(touch, touching)
            if readout.window is not None:
                seen = readout.window[corner[1] :, corner[0] :]
                contact = contact * seen[: len(contact), : contact.shape[1]]
            capture = replace(capture, touch=replace(touch, contact=contact))
        if image.shape != (frame.height, frame.width):
            border = np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]])
            image = in_frame(image, frame, left, bottom, np.median(border))
        return Picture(np.ascontiguousarray(image), capture)
