"""`simlab plot`, which redraws a folder's plots or overlays several files."""

from pathlib import Path

from simlab.errors import InputError, choice
from simlab.experiments import derived_files, overlay
from simlab.experiments.kinds.kind import Presentation
from simlab.experiments.kinds.known import presentation_of
from simlab.experiments.storage import store
from simlab.links.snr import AXES
from simlab.reporting import figures, imported_curves


def plot_paths(
    paths: list[Path], output: Path | None, metric: str | None, axis: str | None, formats: list[str]
) -> list[Path]:
    """Draw what the command asks for, and return the files that were written."""
    kinds = figures.checked_formats(["png", *formats])
    axis = axis and choice("axis", axis, AXES)
    layers = {
        str(path): presentation_of(store.read(path))
        if path.is_dir() or path.suffix == ".json"
        else imported_curves.read(path, axis)
        for path in paths
    }
    if output is not None:
        if formats:
            raise InputError("with -o, the file's ending gives the format; leave out --format")
        figures.save(overlay.plot(layers, metric, axis), output, paths)
        return [output]
    run = layers[str(paths[0])]
    if (
        len(layers) > 1
        or metric
        or axis
        or not (paths[0].is_dir() and isinstance(run, Presentation))
    ):
        raise InputError("name the picture with -o FILE; only one whole folder is redrawn in place")
    return derived_files.write_plots(paths[0], run, kinds)
