"""A stored run, as a user's program sees it."""

import copy
from collections.abc import Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, cast

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simlab.errors import InputError
from simlab.experiments import overlay, report
from simlab.experiments.kinds.error_rate import gains
from simlab.experiments.kinds.kind import Layers
from simlab.experiments.kinds.known import presentation_of
from simlab.experiments.storage import store
from simlab.experiments.storage.record import RunRecord
from simlab.reporting import drawing, figures, text
from simlab.reporting.tables import as_frame


class Result:
    """A stored run, with its table, its plots and its coding gains.

    `simlab.run` and `simlab.load` make these. Printing one shows its table, and a notebook shows
    its plot too.

    Attributes
    ----------
    folder : pathlib.Path
        The folder that holds the run.

    Examples
    --------
    >>> import simlab
    >>> experiment = {"sweep": {"ebn0_db": [2, 3]}, "schemes": [{"code": "golay24"}]}
    >>> simlab.run(experiment, "golay", quiet=True).folder.name
    'golay'
    """

    folder: Path
    """The folder that holds the run."""

    def __init__(self, record: RunRecord, folder: Path) -> None:
        self._run = presentation_of(record)
        self.folder = folder

    def __repr__(self) -> str:
        return report.summary(self._run)

    def __str__(self) -> str:
        with text.whole():  # A program may write this to a file.
            return report.summary(self._run)

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row for each scheme and point, as in results.csv. What was not measured is NaN.

        >>> import simlab
        >>> experiment = {"sweep": {"ebn0_db": [2, 3]}, "schemes": [{"code": "golay24"}]}
        >>> simlab.run(experiment, quiet=True).table[["ebn0_db", "bler"]].round(2)
           ebn0_db  bler
        0      2.0  0.05
        1      3.0  0.01
        """
        return self._run.table.copy()

    @property
    def experiment(self) -> dict[str, Any]:
        """The experiment with its defaults filled in, as a new dict that `simlab.run` accepts.

        >>> import simlab
        >>> experiment = {"sweep": {"ebn0_db": 2}, "schemes": [{"code": "golay24"}]}
        >>> simlab.run(experiment, quiet=True).experiment["stop"]["block_errors"]
        200
        """
        return copy.deepcopy(self._run.record.experiment)

    @property
    def theory(self) -> pd.DataFrame:
        """The formulas, bounds and limits that the experiment asked for, as in theory.csv.

        >>> import simlab
        >>> experiment = {"sweep": {"ebn0_db": 3}, "schemes": [{"code": "uncoded"}]}
        >>> result = simlab.run(experiment | {"theory": "exact"}, quiet=True)
        >>> result.theory["rate"].round(4).tolist()
        [0.0229, 0.0229]
        """
        return as_frame(self._run.theory_rows())

    def _repr_html_(self) -> str:
        if not self._run.usual_metrics():
            return report.as_html(self._run, None)
        return report.as_html(self._run, figures.rendered(overlay.plot(self._layers), "png", 100))

    @property
    def _layers(self) -> Layers:
        return {self._run.record.name: self._run}

    def plot(
        self,
        metric: str | None = None,
        ax: Axes | None = None,
        *,
        style: str | None = None,
        size: Sequence[float] | None = None,
        title: str | None = None,
        xlim: Sequence[float | None] | None = None,
        ylim: Sequence[float | None] | None = None,
        legend: str | None = None,
        against: str | None = None,
    ) -> Figure:
        """Draw one of the run's plots. What is not given is as under the experiment's `plot`.

        Parameters
        ----------
        metric : str, optional
            "ber", "bler", "bler_2d", "undetected" or, with a target, "required" for error rates;
            "nsm" for second moments; and "mse" or "gap_db" for quantizers. The default is the first
            of these that was measured.
        ax : matplotlib.axes.Axes, optional
            Draw on these axes, in your own fonts, and not in a new figure.
        style : str, optional
            "default", or "ieee" for one column of a journal.
        size : (float, float), optional
            The width and height of a new figure in inches, with its legend.
        title : str, optional
            Plain text, in place of the usual heading.
        xlim, ylim : (float, float), optional
            The range of each axis. An end that is None fits the data.
        legend : str, optional
            "below", "inside" or "none". The default is below a new figure, and inside `ax`.
        against : str, optional
            "length", "message_bits" or "rate": the x axis of "required", which is then the default.

        Returns
        -------
        matplotlib.figure.Figure
            The figure of `ax`, or else a new one, which `plt.show()` shows and whose `savefig`
            embeds no Type 3 fonts.

        Raises
        ------
        InputError
            If the run did not measure that, or a value is not valid.

        Examples
        --------
        >>> import simlab
        >>> experiment = {"sweep": {"ebn0_db": [2, 3]}, "schemes": [{"code": "golay24"}]}
        >>> figure = simlab.run(experiment, quiet=True).plot("bler", style="ieee", ylim=(1e-3, 1))
        >>> figure.savefig("golay.pdf")
        """
        given: dict[str, object] = {"style": style, "size": size, "title": title, "legend": legend}
        given |= {"xlim": xlim, "ylim": ylim, "against": against}
        keys = {key: value for key, value in given.items() if value is not None}
        if isinstance(metric, Axes):
            raise InputError("the first argument is the metric; write plot(ax=...)", key="metric")
        chart, look = overlay.chart_of(self._layers, metric or (against and "required"), keys=keys)
        if ax is None:
            return drawing.figure_of(chart, look, for_pyplot=True)
        if not isinstance(ax, Axes):
            raise InputError(f"ax must be one Matplotlib Axes, not {type(ax).__name__}", key="ax")
        if size is not None:
            raise InputError("size is for a new figure, and ax has its own", key="size")
        drawing.draw_on(ax, chart, look)
        return cast(Figure, ax.get_figure(root=True))

    def gain(
        self,
        *,
        bler: float | None = None,
        ber: float | None = None,
        bler_2d: float | None = None,
        baseline: str | None = None,
    ) -> pd.DataFrame:
        """Find the SNR that each scheme needs for one error rate, and its coding gain there.

        Parameters
        ----------
        bler, ber, bler_2d : float
            The target: a block error rate, a bit error rate, or an error rate per two real
            dimensions. Give one, or none for the experiment's own `target`.
        baseline : str, optional
            The label of the scheme that gains are measured from. The default is no coding, in
            closed form.

        Returns
        -------
        pandas.DataFrame
            One row for each scheme, with the SNR and `gain_db` in dB, and their 95% intervals.
            What the sweep cannot tell is NaN, and `note` says why. The last columns are the
            scheme's `length`, `message_bits` and `bits_per_dim`.

        Raises
        ------
        InputError
            If the run has no such error rate, or the baseline is unknown.

        Examples
        --------
        >>> import simlab
        >>> experiment = {"sweep": {"ebn0_db": "4:0.5:7"}, "schemes": [{"code": "golay24"}]}
        >>> result = simlab.run(experiment | {"method": "importance"}, quiet=True)
        >>> result.gain(ber=1e-5)["gain_db"].round(1).tolist()
        [4.1]
        """
        metric, target = gains.one_target(self._run.record, bler=bler, ber=ber, bler_2d=bler_2d)
        return gains.gains(self._run, metric, target, baseline)


def load(path: str | PathLike[str]) -> Result:
    """Open a stored run, from this or any earlier release. No plugin is needed.

    Parameters
    ----------
    path : path
        A results folder, or its run.json.

    Returns
    -------
    Result
        The run, as far as it had got when it was last saved.

    Raises
    ------
    InputError
        If there is no run there, or it is damaged or of a newer format.

    Examples
    --------
    >>> import simlab
    >>> experiment = {"sweep": {"ebn0_db": [2, 3]}, "schemes": [{"code": "golay24"}]}
    >>> _ = simlab.run(experiment, "golay", quiet=True)
    >>> len(simlab.load("golay").table)
    2
    """
    place = Path(path)
    return Result(store.read(place), place if place.is_dir() else place.parent)
