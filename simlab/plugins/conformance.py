"""Checks that a decoder keeps to the conventions, and to its claim of exactness."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from simlab.base.arrays import Floats, norms
from simlab.errors import InputError
from simlab.plugins import registry
from simlab.plugins.decodable import Core, Decodable, core_of

QUICK_ROWS = 61  # This is no multiple of the kernels' lanes, so a ragged end is tried too.
_FULL_ROWS = 1000
_PROBED_VALUES = 8000
_LONG = 4096  # A code that is longer than this is tried on fewer rows.


def check_decoder(subject: Decodable, *, quick: bool = False) -> None:
    """Test the decoder of a code or lattice, and name its first fault.

    The decoder must give back noiseless points, in both float types and in batches of any size. If
    it claims to be exact, it must find points as close as one of simlab's general decoders does,
    where any of those is within its limits. A binary code's decoder is given LLRs if it asks for
    them, and any `Decoded` or soft output that it returns is checked too. There is a warning if it
    seems to need LLRs but does not ask for them.

    Parameters
    ----------
    subject : Code, Codebook or Lattice
        The object whose decoder is tested.
    quick : bool, optional
        Try 61 noisy vectors in place of 1,000, or fewer of a long code. This form runs before a
        plugin is simulated.

    Raises
    ------
    InputError
        If the decoder fails, returns the wrong shape, has the opposite sign convention, returns
        bits in place of ±1, flags a noiseless word, or is not exact though it claims to be.

    Examples
    --------
    >>> import simlab
    >>> simlab.check_decoder(simlab.code("golay24", decoder="sextet"))
    """
    if not isinstance(subject, Decodable):
        raise InputError(f"expected a code or a lattice, not {subject!r:.60}")
    name = subject.decoder  # Any fault of the encoder shows here, and is not blamed on the decoder.
    try:
        _check(core_of(subject), QUICK_ROWS if quick else _FULL_ROWS)
    except InputError as error:
        message = f'decoder "{name}" of {subject.name} {error}'
        raise InputError(message, key="decoder") from error.__cause__


def check_if_outside(subject: Decodable) -> None:
    """Make the quick check, if the subject is built or decoded by code that is not simlab's."""
    if core_of(subject).has_outside_code:
        check_decoder(subject, quick=True)


def probe_decoder(subject: Decodable) -> list[float]:
    """Return numbers that sum up the decoder's answers to fixed inputs, many of them very noisy."""
    core = core_of(subject)
    _, received, sigma, _ = _sample(core, max(QUICK_ROWS, _PROBED_VALUES // core.width))
    return summed_up(core.owner.closest(core.as_input(received, sigma)))


def summed_up(values: Floats) -> list[float]:
    """Return two numbers near 1 in size, which change with any entry of `values`."""
    values = np.nan_to_num(values.astype(np.float64).ravel(), posinf=0, neginf=0)
    size = float(np.linalg.norm(values)) or 1.0
    weights = np.random.Generator(np.random.SFC64(0)).random(len(values)) - 0.5
    return [math.log(size), float(values @ weights) / size]


def _sample(core: Core, count: int) -> tuple[Floats, Floats, Floats, float]:
    """Return points, the same with weak to strong noise, each row's σ, and the scale of those."""
    random = np.random.default_rng(0)
    count = max(3, count * 1024 // core.width) if core.width > _LONG else count
    sent, unit = core.sample_points(count, random)
    sigma = random.uniform(0.1, 1.5, (count, 1)) * unit
    return sent, sent + sigma * random.standard_normal(sent.shape), sigma, unit


def _check(core: Core, count: int) -> None:
    sent, received, sigma, unit = _sample(core, count)
    for dtype in (np.float64, np.float32):
        for rows in (sent, sent[:1]):
            _check_noiseless(rows, _decoded(core, core.as_input(rows.astype(dtype), 0)), unit)
    core.check_answers(found := _decoded(core, x := core.as_input(received, sigma)))
    core.check_contract(sent, received, sigma)
    if core.owner.exact:
        _check_exact(core, received, found, sent, None)
    if core.decoding.decoder.weighted and not core.decoding.decoder.built_in:
        weights = np.random.default_rng(1).exponential(size=x.shape)
        _check_noiseless(sent, _decoded(core, sent, weights), unit)
        core.check_answers(found := _decoded(core, x, weights))
        if core.owner.exact:
            _check_exact(core, x, found, sent, weights)


def _closest(closest: Callable[..., Any], x: Floats, weights: Floats | None) -> Floats:
    return np.asarray(closest(x) if weights is None else closest(x, weights))


def _decoded(core: Core, x: Floats, weights: Floats | None = None) -> Floats:
    try:
        return _closest(core.owner.closest, x, weights)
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


def _check_exact(
    core: Core, x: Floats, found: Floats, sent: Floats, weights: Floats | None
) -> None:
    """Compare with the points that were sent, and with the first general decoder that will run."""
    rivals = [sent]
    general = registry.decoders_for(core.kind, None).values() if core.has_general_decoders else []
    for decoder in general:
        if decoder.exact and decoder.built_in and decoder.name != core.owner.decoder:
            with suppress(InputError):  # The code or lattice is past this decoder's limits.
                # A subclass's own `closest` is passed over, or it would be its own rival.
                twin = core.owner.with_decoder(decoder.name)
                rivals.append(_closest(partial(core.built_in_method("closest"), twin), x, weights))
                break
    roots = 1 if weights is None else np.sqrt(weights)
    least = np.min([norms(roots * (x - points)) for points in rivals], axis=0)
    if misses := np.count_nonzero(norms(roots * (x - found)) > least * (1 + 1e-6)):
        is_class_claim = core.overrides("exact")
        way_out = (
            "remove exact from its class" if is_class_claim else "register it with exact=False"
        )
        raise InputError(
            f"claims to be exact, but misses the closest point for {misses} of {len(x)} noisy "
            f"vectors{'' if weights is None else ' with weights'}; {way_out}"
        )
