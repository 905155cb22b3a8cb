"""Renders a picture as a PNG, for workbooks."""

import math
from io import BytesIO
from itertools import pairwise

from PIL import Image, ImageColor, ImageDraw, ImageFont

from rmmconsole.reports.document import printable
from rmmconsole.reports.fonts import Script, find_face, is_chinese
from rmmconsole.reports.picture import TEXT_HEIGHT, XY, Picture

_ZOOM = 3  # Pillow does not smooth lines, so they are drawn large and shrunk
_DASH, _PERIOD = 5 * _ZOOM, 9 * _ZOOM


def png_of(picture: Picture) -> BytesIO:
    image = Image.new("RGB", (round(picture.width * _ZOOM), round(picture.height * _ZOOM)), "white")
    for bitmap in picture.bitmaps:
        left, top, width, height = (round(each * _ZOOM) for each in (*bitmap.at, *bitmap.size))
        layer = Image.open(BytesIO(bitmap.png)).convert("RGBA").resize((width, height))
        image.paste(layer, (left, top), layer)
    draw = ImageDraw.Draw(image, "RGBA")
    for stroke in (stroke for stroke in picture.strokes if len(stroke.points) > 1):
        points = [(x * _ZOOM, y * _ZOOM) for x, y in stroke.points]
        if stroke.fill:
            tint = (*ImageColor.getrgb(stroke.ink.value), round(255 * stroke.fill))
            draw.polygon(points, tint)
        if stroke.width:
            for piece in _dashes(points) if stroke.dashed else [points]:
                draw.line(piece, stroke.ink.value, round(stroke.width * _ZOOM))
    fonts = {script: _font(script) for script in (Script.LATIN, Script.CHINESE)}
    for text in picture.texts:
        words = printable(text.text).replace("\n", " ")
        font = fonts[Script.CHINESE if any(map(is_chinese, words)) else Script.LATIN]
        x, y = text.at[0] * _ZOOM - text.anchor * font.getlength(words), text.at[1] * _ZOOM
        draw.text((x, y), words, text.ink.value, font, "lm")
    out = BytesIO()
    image.resize((image.width * 2 // _ZOOM, image.height * 2 // _ZOOM)).save(out, "PNG")
    return out


def _font(script: Script) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    size = TEXT_HEIGHT * _ZOOM
    face = find_face(script)
    if face is None:
        return ImageFont.load_default(size)
    return ImageFont.truetype(face.path, size, face.number)


def _dashes(points: list[XY]) -> list[list[XY]]:
    pieces, start = [], 0.0
    for (x0, y0), (x1, y1) in pairwise(points):
        length = math.hypot(x1 - x0, y1 - y0)
        for count in range(int(start // _PERIOD), math.ceil((start + length) / _PERIOD)):
            begin = count * _PERIOD - start
            ends = max(0, begin), min(length, begin + _DASH)
            if ends[0] < ends[1]:
                parts = (end / length for end in ends)
                pieces.append([(x0 + (x1 - x0) * part, y0 + (y1 - y0) * part) for part in parts])
        start += length
    return pieces
