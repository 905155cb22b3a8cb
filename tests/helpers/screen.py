import numpy as np

from rmmconsole.ui.theme import Tone, paint


def green_pixels(window):
    image = window.grab().toImage()
    pixels = np.frombuffer(image.constBits(), np.uint32) & 0xFFFFFF
    return int((pixels == int(paint(Tone.GOOD).strong[1:], 16)).sum())
