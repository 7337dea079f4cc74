"""Frames drawn cheaply one after another, and packed into a small GIF."""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from PIL import Image

from sensorcov_ros.plots.sheet import Sheet

_CLEAR = 255
_NO_DITHER: Any = 0  # Pillow renamed this constant in 9.1.
_OCTREE: Any = 2


class Projector:
    """Draws what moves over a saved copy of what does not, on an Agg-based canvas."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._canvas: Any = sheet.figure.canvas
        self._still = None
        self._canvas.mpl_connect('draw_event', self._on_draw)

    def _on_draw(self, _event: object) -> None:
        # Also runs when a window is resized, and when its toolbar saves it.
        if not self._canvas.is_saving():
            self._still = self._canvas.copy_from_bbox(self._sheet.figure.bbox)
            self._draw_moving()

    def _draw_moving(self) -> None:
        for artist in self._sheet.moving():
            self._sheet.figure.draw_artist(artist)

    def draw(self, everything: bool = False) -> None:
        """Bring the canvas up to date; `everything` if more than the moving artists changed."""
        for artist in self._sheet.moving():
            artist.set_animated(True)
        if everything or self._still is None:
            self._canvas.draw()
        else:
            self._canvas.restore_region(self._still)
            self._draw_moving()

    def snapshot(self) -> Image.Image:
        """Give a copy of the canvas."""
        return Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert('RGB')


def encode_gif(render: Callable[[int], Image.Image], milliseconds: Sequence[int]) -> bytes:
    """Give a looping GIF in which each frame holds only the pixels that changed.

    `render(n)` gives frame n in RGB, and `milliseconds` says how long each frame lasts.
    All frames share one palette and nothing is dithered, so what stands still neither flickers
    nor takes up space.
    """
    picks = sorted({round(share * (len(milliseconds) - 1)) for share in (0.1, 0.35, 0.65, 1)})
    samples = {pick: render(pick) for pick in picks}
    palette = _palette(Image.fromarray(np.vstack([np.asarray(s) for s in samples.values()])))
    guide = Image.new('P', (1, 1))
    guide.putpalette(palette)
    frames, before = [], None
    for step in range(len(milliseconds)):
        image = samples[step] if step in samples else render(step)
        indices = np.array(image.quantize(palette=guide, dither=_NO_DITHER))
        indices[indices == _CLEAR] = 0
        news = indices if before is None else np.where(indices == before, _CLEAR, indices)
        before = indices
        frames.append(Image.fromarray(news.astype(np.uint8)))
        frames[-1].putpalette(palette)
    out = io.BytesIO()
    frames[0].save(
        out,
        'GIF',
        save_all=True,
        append_images=frames[1:],
        duration=list(milliseconds) if len(frames) > 1 else milliseconds[0],
        loop=0,
        transparency=_CLEAR,
        disposal=1,
        optimize=False,
    )
    return out.getvalue()


def _palette(sample: Image.Image) -> list[int]:
    """Choose 256 colours, of which the last is kept for transparency and repeats the first."""
    chosen = (sample.quantize(_CLEAR, method=_OCTREE).getpalette() or [])[: 3 * _CLEAR]
    return (chosen + chosen[:3] * 256)[: 3 * 256]
