"""Pictures into files. No display is needed, and none is ever opened."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib import style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from sensorcov_ros.errors import InputError, SensorcovError
from sensorcov_ros.plots.film import encode_gif

_FORMATS = ('png', 'gif', 'svg', 'pdf')


def check_format(path: str | Path) -> str:
    """Give the picture format that a file's name asks for, or raise InputError."""
    kind = Path(path).suffix[1:].lower()
    if kind not in _FORMATS:
        raise InputError(f'--plot: cannot draw {path}; end its name in .png, .gif, .svg or .pdf')
    return kind


@contextmanager
def blank_figure(dpi: int = 130) -> Iterator[Figure]:
    """Give a figure with no window, on which the user's matplotlibrc has no effect."""
    with style.context('default'):
        figure = Figure(dpi=dpi)
        FigureCanvasAgg(figure)
        yield figure


def save_still(path: str | Path, figure: Figure) -> None:
    """Write the figure as it stands."""
    kind = check_format(path)
    out = io.BytesIO()
    figure.savefig(out, format='png' if kind == 'gif' else kind, dpi=figure.dpi)
    if kind == 'gif':
        write(path, encode_gif(lambda _: Image.open(out).convert('RGB'), [1000]))
    else:
        write(path, out.getvalue())


def write(path: str | Path, picture: bytes) -> None:
    """Write a finished picture, so that an interrupted drawing leaves an older file whole."""
    try:
        Path(path).write_bytes(picture)
    except OSError as error:
        raise SensorcovError(
            f'cannot write {path} ({error.strerror}); name a file in a writable folder'
        ) from error
