"""`simlab bound`, which prints the finite-length limits for a length and a dimension."""

import math
from typing import Annotated

import typer

from simlab.errors import InputError

_NOTES = {
    "normal": "normal is the normal approximation to the best code's BLER. It is no bound.",
    "metaconverse": "metaconverse is a BLER that no code can beat, by a saddlepoint approximation.",
    "rcu": "rcu is a BLER that some code achieves, by a saddlepoint approximation.",
}


def bound(
    length: Annotated[int, typer.Option(metavar="N", help="The code's length.")],
    dimension: Annotated[int, typer.Option(metavar="K", help="Its message bits.")],
    ebn0_db: Annotated[
        str | None,
        typer.Option(
            "--ebn0-db", "--ebn0", metavar="DB", help="Such as 2, or '2 3'.  [default: 0:0.5:6]"
        ),
    ] = None,
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="normal, metaconverse or rcu.  [default: all]"),
    ] = None,
    bler: Annotated[
        float | None, typer.Option(metavar="P", help="Or show the Eb/N0 for this BLER.")
    ] = None,
) -> None:
    """Show the limits on the BLER of any such code, with BPSK on AWGN."""
    from simlab.experiments.config.values import decibels
    from simlab.reporting import text
    from simlab.theory import bounds

    if bler is not None:
        if ebn0_db is not None:
            raise InputError("give either --bler or --ebn0-db, and the other is found")
        needs = {
            name.strip().lower(): bounds.needed_db(name, length, dimension, bler)
            for name in names or _NOTES
        }
        row = [f"{bler:g}", *("never" if math.isnan(db) else f"{db:z.3f}" for db in needs.values())]
        notes = [
            "Each is the Eb/N0 in dB at which that limit is this BLER, if it ever is.",
            *(_NOTES[name] for name in needs),
        ]
        print(*text.aligned([["bler", *needs], row]), *text.paragraphs(notes), sep="\n")
        return
    try:
        points = decibels("0:0.5:6" if ebn0_db is None else ebn0_db)
    except InputError as error:
        raise InputError(f"--ebn0-db: {error}") from None
    columns = {
        name.strip().lower(): bounds.bound(name, length=length, dimension=dimension, ebn0_db=points)
        for name in names or _NOTES
    }
    rows = zip(points, *columns.values(), strict=True)
    cells = [[f"{point:g}", *(f"{rate:.3e}" for rate in rates)] for point, *rates in rows]
    print(
        *text.aligned([["ebn0_db", *columns], *cells]),
        *text.paragraphs(_NOTES[name] for name in columns),
        sep="\n",
    )
