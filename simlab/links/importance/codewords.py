"""Importance sampling for a code with soft decisions, whose bits are sent as ±a.

An exact decoder returns the neighbour v only if v is at least as likely as the word that was sent.
That is the event for v, and a hit is the return of exactly v.
"""

import math

import numpy as np
from scipy.special import betainc, betaln, log_ndtr

from simlab.base.arrays import Bits, Floats, Mask
from simlab.codes.code import Code
from simlab.codes.neighbours import neighbours
from simlab.errors import InputError
from simlab.links.channels.awgn import Awgn
from simlab.links.channels.channel import GaussianChannel, Streams
from simlab.links.channels.fading import Rayleigh
from simlab.links.channels.observation import Observation
from simlab.links.importance.events import Draw, Hits, RareEvents, RareEventsAt, Sent, across

_NEWTON_STEPS = 60


def around_codewords(code: Code, channel: GaussianChannel, amplitude: float) -> RareEventsAt:
    """Prepare importance sampling on AWGN, or on Rayleigh fading with a gain for each bit."""
    if not isinstance(channel, Awgn | Rayleigh):
        raise InputError(f"it has no sampler of the gains of {channel}")
    words, weights = neighbours(code), np.arange(code.length + 1)

    def at(sigma: float) -> RareEvents:
        noise = sigma / amplitude
        if channel.fades:
            share = 1 / (1 + 0.5 / noise**2)
            with np.errstate(divide="ignore"):
                sampler = words.at(
                    np.log(betainc(weights.clip(1), 0.5, share) / 2), math.log(share)
                )
        else:
            sampler = words.at(log_ndtr(-np.sqrt(weights) / noise), -0.5 / noise**2)

        def draw(sent: Sent, streams: Streams) -> Draw:
            points = sent.symbols
            flips, kept = sampler.draw(len(points), streams("neighbours"))
            # A value that only fills up the last symbol is never flipped.
            spread = np.pad(flips, ((0, 0), (0, points.shape[1] - code.length)))
            observe = _in_fades if channel.fades else _across_the_bisector
            return Draw(observe(points, spread, sigma, streams), differing_at(points, flips, kept))

        return RareEvents(sampler.total, draw)

    return at


def differing_at(points: Floats, flips: Bits, kept: Mask) -> Hits:
    """Return the test that a kept draw's decision differs from `points` at just those places."""
    sent = points[:, : flips.shape[1]]
    return lambda found, rows: kept[rows] & ((found * sent[rows] < 0) == flips[rows]).all(axis=1)


def _across_the_bisector(
    points: Floats, flips: Bits, sigma: float, streams: Streams
) -> Observation:
    plain = sigma * streams("noise").standard_normal(points.shape)
    depths = streams("depths").random(len(points))
    return Observation(points + across(plain, -2 * points * flips, sigma, depths))


def _in_fades(points: Floats, flips: Bits, sigma: float, streams: Streams) -> Observation:
    """Draw the gains and the noise together, given that the word with those flips wins.

    Let Γ be the sum of the w powers at the flips, and σ·Z the noise towards that word. It wins if
    Z > √Γ / σ. Now B = Γ / (Γ + Z²/2) has the law Beta(w, ½), and is independent both of that
    denominator and of how Γ is shared out. The condition is that Z > 0 and B < 1 / (1 + 1/2σ²). So
    all is drawn plainly, and then only B and the sign of Z are drawn again.
    """
    powers = streams("gains").standard_exponential(points.shape)
    noise = streams("noise").standard_normal(points.shape)
    total = (powers * flips).sum(axis=1, keepdims=True)
    towards = -points * flips * np.sqrt(powers / total)
    z = (noise * towards).sum(axis=1, keepdims=True)
    uniform = 1 - streams("depths").random((len(points), 1))
    b = beta_below(flips.sum(axis=1, keepdims=True, dtype=float), 1 / (1 + 0.5 / sigma**2), uniform)
    both = total + z**2 / 2
    gains = np.sqrt(np.where(flips, powers * (b * both / total), powers))
    noise += (np.sqrt(2 * (1 - b) * both) - z) * towards
    return Observation(gains * points + sigma * noise, gains)


def beta_below(w: Floats, top: float, uniform: Floats) -> Floats:
    """Turn uniform numbers in (0, 1] into Beta(w, ½) ones that are conditioned to be below `top`.

    SciPy's inverse is unreliable far out in the tail. The logarithm of the distribution function is
    convex in log b, so Newton's method converges from b^w, its leading term.
    """
    b = top * uniform ** (1 / w)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        wanted = np.log(uniform * betainc(w, 0.5, top))
        going = np.isfinite(wanted)
        for _ in range(_NEWTON_STEPS):
            ws, bs = w[going], b[going]
            reached = np.log(betainc(ws, 0.5, bs))
            slope = np.exp(ws * np.log(bs) - np.log1p(-bs) / 2 - betaln(ws, 0.5) - reached)
            change = np.nan_to_num((wanted[going] - reached) / slope, posinf=0)
            b[going] = np.minimum(bs * np.exp(change), top)
            going[going] = np.abs(reached - wanted[going]) > 1e-7
            if not going.any():
                break
    return np.asarray(b)
