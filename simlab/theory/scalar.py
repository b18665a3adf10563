"""The rate and distortion of the best scalar quantizers, as baselines for vector quantizers."""

import numpy as np

from simlab.base.arrays import Floats


class ScalarLaw:
    """A distribution on the real line, given as sorted values and their probabilities.

    `most_cells` is the largest number of quantizer cells that so many values can assess fairly.
    """

    def __init__(self, values: Floats, probabilities: Floats, most_cells: float) -> None:
        self._values, self._most_cells = values, most_cells
        self._sums = [np.append(0, np.cumsum(probabilities * values**k)) for k in range(3)]
        # The best density of cells is the cube root of the source's (Panter and Dite, 1951).
        self._companded = np.cumsum(np.cbrt(probabilities * np.gradient(values) ** 2))

    def lloyd_max(self, most_bits: float) -> list[tuple[float, float]]:
        """Return the rate and MSE of the Lloyd–Max quantizer at each whole number of bits."""
        found = []
        for bits in range(1, 1 + int(min(most_bits, np.log2(max(self._most_cells, 1))))):
            shares = np.arange(1, 2**bits) / 2**bits * self._companded[-1]
            edges = self._values[np.searchsorted(self._companded, shares)]
            found.append((float(bits), self._settle(edges, 0, 300)[1]))
        return found

    def entropy_coded(self, most_bits: float) -> list[tuple[float, float]]:
        """Return (rate, MSE) points of the best entropy-coded quantizers, by increasing rate.

        Chou, Lookabaugh and Gray's iteration (1989) starts from two uniform quantizers at each step
        size, one with a level at 0 and one with an edge there. The better result is kept.
        """
        found, reach = [], max(-self._values[0], self._values[-1])
        for step in 2 ** np.arange(3, 1 - most_bits, -0.125):
            if 8 / step > self._most_cells:
                break
            multiples = np.arange(-(count := min(reach // step + 1, 1 << 12)), count)
            # This is the Lagrange multiplier, the MSE that one bit is worth in high-rate theory.
            price = step**2 * np.log(2) / 6
            rivals = [self._settle((multiples + shift) * step, price, 30) for shift in (0, 0.5)]
            found.append(min(rivals, key=lambda point: point[1] + price * point[0]))
        frontier: list[tuple[float, float]] = []
        for rate, mse in sorted(found):
            if not frontier or (rate > frontier[-1][0] + 1e-3 and mse < frontier[-1][1]):
                frontier.append((rate, mse))
        return frontier

    def _settle(self, edges: Floats, price: float, rounds: int) -> tuple[float, float]:
        """Improve levels and edges in turn to lower MSE + price × rate. Return entropy and MSE."""
        for _ in range(rounds):
            cuts = np.concatenate([[0], np.searchsorted(self._values, edges), [len(self._values)]])
            cuts = np.maximum.accumulate(cuts)
            mass, first, second = (np.diff(sums[cuts]) for sums in self._sums)
            used = mass > 1e-11
            mass, levels = mass[used], first[used] / mass[used]
            lengths = -np.log2(mass)
            gaps = np.maximum(np.diff(levels), 1e-12)
            edges = levels[:-1] + gaps / 2 + price * np.diff(lengths) / (2 * gaps)
        return max(float(mass @ lengths), 0), max(float(second[used].sum() - mass @ levels**2), 0)
