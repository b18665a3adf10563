"""Checks that a decoder keeps to the conventions, and to its claim of exactness."""

import math
from contextlib import suppress

import numpy as np

from simlab.base.arrays import Floats, norms
from simlab.codes.code import Code
from simlab.codes.codebook import Codebook
from simlab.errors import InputError
from simlab.lattices.lattice import Lattice
from simlab.plugins import registry

QUICK_ROWS = 61
_PROBED_VALUES = 8000


def check_decoder(subject: Codebook | Lattice, *, quick: bool = False) -> None:
    """Raise an InputError that names the first fault of the decoder in use.

    It must give back noiseless points, in both float types and in batches of any size. If it claims
    to be exact, it must find points as close as one of simlab's general decoders does, where any
    is within its limits. The `quick` form runs before every simulation that involves a plugin.

    >>> import simlab
    >>> check_decoder(simlab.code("golay24", decoder="sextet"))
    """
    if not isinstance(subject, Codebook | Lattice):
        raise InputError(f"expected a code or a lattice, not {subject!r:.60}")
    try:
        _check(subject, QUICK_ROWS if quick else 1000)
    except InputError as error:
        message = f'decoder "{subject.decoder}" of {subject.name} {error}'
        raise InputError(message, key="decoder") from error.__cause__


def probe_decoder(subject: Codebook | Lattice) -> list[float]:
    """Return numbers that sum up the decoder's answers to fixed inputs, many of them very noisy."""
    width = subject._width if isinstance(subject, Lattice) else subject.length
    _, received, _ = _sample(subject, max(QUICK_ROWS, _PROBED_VALUES // width))
    return summed_up(subject.closest(received))


def summed_up(values: Floats) -> list[float]:
    """Return two numbers near 1 in size, which change with any entry of `values`."""
    size = float(np.linalg.norm(values := values.astype(np.float64).ravel())) or 1.0
    weights = np.random.Generator(np.random.SFC64(0)).random(len(values)) - 0.5
    return [math.log(size), float(values @ weights) / size]


def _sample(subject: Codebook | Lattice, count: int) -> tuple[Floats, Floats, float]:
    """Return points, the same with weak to strong noise, and the scale of that noise."""
    random = np.random.default_rng(0)
    sent: Floats
    if isinstance(subject, Lattice):
        sent = random.integers(-3, 4, (count, subject.dimension)) @ subject._working_basis
        unit = subject._unit_area**0.5 / 3
    else:
        sent, unit = subject.draw(count, random), subject.energy**0.5
    noise = random.uniform(0.1, 1.5, (count, 1)) * unit * random.standard_normal(sent.shape)
    return sent, sent + noise, unit


def _check(subject: Codebook | Lattice, count: int) -> None:
    sent, x, unit = _sample(subject, count)
    for dtype in (np.float64, np.float32):
        for rows in (sent, sent[:1]):
            _check_noiseless(rows, _decoded(subject, rows.astype(dtype)), unit)
    found = _decoded(subject, x)
    if isinstance(subject, Code) and (np.abs(found) != 1).any():
        raise InputError("returns values other than +1 and −1")
    if isinstance(subject, Lattice):
        try:
            subject.coordinates(found)
        except InputError:
            raise InputError("returns vectors that are not in the lattice") from None
    if subject.exact:
        _check_exact(subject, x, found, sent)


def _decoded(subject: Codebook | Lattice, x: Floats) -> Floats:
    try:
        return subject.closest(x)
    except Exception as error:
        raise InputError(f"fails: {type(error).__name__}: {error}") from error


def _check_noiseless(sent: Floats, found: Floats, unit: float) -> None:
    def gives(expected: Floats) -> bool:
        return np.allclose(found, expected, rtol=1e-5, atol=1e-4 * unit)

    if gives(sent):
        return
    if gives(-sent):
        raise InputError("has the opposite sign convention; here bit 0 is +1 and bit 1 is −1")
    if gives((1 - sent) / 2) or gives((1 + sent) / 2):
        raise InputError("returns bits; return a codeword as +1 for bit 0 and −1 for bit 1")
    hint = "; is its sign convention the opposite of bit 0 as +1?" * bool((found * sent).sum() < 0)
    raise InputError(f"does not give back a point that is received without noise{hint}")


def _check_exact(subject: Codebook | Lattice, x: Floats, found: Floats, sent: Floats) -> None:
    if isinstance(subject, Code) and not np.array_equal(
        subject.encode(subject._messages(found)), found < 0
    ):
        raise InputError("claims to be exact, but returns words that are not codewords")
    rivals = [sent]
    general = [
        d for d in registry.decoders_for(subject._kind, None).values() if d.exact and d.built_in
    ]
    for decoder in general if isinstance(subject, Code | Lattice) else []:
        with suppress(InputError):  # past its limits
            if decoder.name != subject.decoder:
                rivals.append(subject.with_decoder(decoder.name).closest(x))
                break
    least = np.min([norms(x - points) for points in rivals], axis=0)
    if misses := np.count_nonzero(norms(x - found) > least * (1 + 1e-6)):
        raise InputError(
            f"claims to be exact, but misses the closest point for {misses} of {len(x)} noisy "
            "vectors; register it with exact=False"
        )
