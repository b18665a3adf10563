"""Importance sampling for uncoded PAM and QAM, on AWGN or Rayleigh fading.

A real value gives a wrong bit only if its noise passes a threshold, which depends on its gain. That
is the event for this value, and a hit is a block whose first wrong bit comes from it.
"""

import numpy as np
from scipy.special import ndtr

from simlab.base.arrays import Floats, Mask
from simlab.codes.neighbours import pick
from simlab.errors import InputError
from simlab.kernels.links import channels, signalling
from simlab.kernels.links.gaussian import add_noise
from simlab.links.channels.awgn import Awgn
from simlab.links.channels.channel import GaussianChannel, Streams
from simlab.links.channels.fading import Rayleigh
from simlab.links.channels.observation import Observation
from simlab.links.importance.events import Draw, RareEvents, RareEventsAt, Sent, beyond
from simlab.links.modulations.mapper import Mapper

# Under fading, gains are put in bins by the spacing of the levels that they leave, in units of σ.
_SPACINGS = np.arange(0, 40, 0.125)


def near_thresholds(mapper: Mapper, bits: int, channel: GaussianChannel) -> RareEventsAt:
    """Prepare importance sampling for blocks of so many uncoded bits."""
    if mapper.table.shape[1] > 1:
        raise InputError(f"the I and Q of {mapper.name} are not decided apart, as those of QAM are")
    if not isinstance(channel, Awgn | Rayleigh):
        raise InputError(f"it has no sampler of the gains of {channel}")
    spacing, used = mapper.least_squared_distance**0.5, -(-bits // mapper.bits_per_row)
    span = channel.span(mapper.values_per_symbol)

    def at(sigma: float) -> RareEvents:
        # These are the least power in each bin, and the probability of the bin given that much.
        powers = (_SPACINGS * sigma / spacing) ** 2 if channel.fades else np.ones(1)
        within = -np.expm1(-np.diff(powers, append=np.inf))
        thresholds = safe_noise(np.sqrt(powers) * spacing / sigma, len(mapper.table))
        terms = 2 * ndtr(-thresholds) * (np.exp(-powers) * within if channel.fades else 1)

        def draw(sent: Sent, streams: Streams) -> Draw:
            where, u, v, side, depth = streams("neighbours").random((len(sent.symbols), 5)).T
            rows, column, chosen = np.arange(len(u)), (where * used).astype(int), pick(terms, u)
            faded, gains = sent.symbols, None
            if isinstance(channel, Rayleigh):
                shared = channel.draw_gains(faded.shape, streams, mapper.values_per_symbol)
                shared[rows, column // span] = np.sqrt(
                    powers[chosen] - np.log1p(-v * within[chosen])
                )
                faded, gains = channels.fade(faded, shared, span)
            values = add_noise(faded, sigma, streams("noise"))
            noise = np.copysign(sigma, side - 0.5) * beyond(thresholds[chosen], depth)
            values[rows, column] = faded[rows, column] + noise

            def hits(found: Floats, some: slice) -> Mask:
                signs = np.empty(found.shape, np.float32)
                signalling.unpack_signs(sent.words[some], signalling.SIGNS, signs)
                wrong = found != signs
                first = wrong.argmax(axis=1)
                return np.asarray(
                    wrong.any(axis=1) & (first // mapper.bits_per_row == column[some])
                )

            return Draw(Observation(values, gains), hits)

        return RareEvents(used * float(terms.sum()), draw)

    return at


def safe_noise(spacings: Floats, levels: int) -> Floats:
    """Return a noise, in units of σ, below which neither demapper gets any bit of a value wrong.

    The levels are at least a·σ apart, where a is an entry of `spacings`. A bit is wrong only if the
    other levels together are as likely as the true one. For a noise z·σ with z ≤ a/2, the ratio of
    their likelihoods is at most c·exp(a·z − a²/2), where c = 2·Σ exp(−k·(k − 1)·a²/2) over k ≥ 1.
    """
    k = np.arange(1, levels)[:, None]
    c = np.minimum(2 * np.exp(-k * (k - 1) * spacings**2 / 2).sum(axis=0), levels)
    with np.errstate(divide="ignore"):
        return np.asarray(np.maximum(spacings / 2 - np.log(c) / spacings, 0))
