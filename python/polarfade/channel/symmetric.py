"""The binary-input symmetric channels that polar codes are built for, and their quantiser.

Such a channel is a mixture of binary symmetric channels, one for each value of |LLR|. Here it is
a function from rising LLR edges, the first 0 and the last infinite, to the mixture that has one
BSC for each bin between them.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special


class BscMixture(NamedTuple):
    """For each BSC, the probability that it is in use and is right, and that it errs."""

    correct: np.ndarray
    wrong: np.ndarray

    @property
    def weights(self) -> np.ndarray:
        return self.correct + self.wrong

    @property
    def crossovers(self) -> np.ndarray:
        """Each BSC's error probability; one half for an empty bin."""
        used = self.weights > 0
        return np.divide(self.wrong, self.weights, out=np.full(used.shape, 0.5), where=used)

    @property
    def capacity(self) -> float:
        return float(np.sum(self.weights * (1 - binary_entropy(self.crossovers))))


SymmetricChannel = Callable[[np.ndarray], BscMixture]
#: Bins so fine that they lose under 1e-5 bit.
FINE_EDGES = np.append(np.sinh(np.linspace(0, 4, 512)), np.inf)


def binary_entropy(p: np.ndarray) -> np.ndarray:
    return (special.entr(p) + special.entr(1 - p)) / math.log(2)


def equal_capacity_edges(bins: int) -> np.ndarray:
    """The paper's quantiser: bin i holds the BSCs of capacity i/bins to (i + 1)/bins."""
    llr = np.linspace(0, 25, 1 << 16)
    root_capacity = np.sqrt(np.maximum(1 - binary_entropy(special.expit(-llr)), 0))
    return np.append(np.interp(np.sqrt(np.arange(bins) / bins), root_capacity, llr), np.inf)


def capacity(channel: SymmetricChannel) -> float:
    return channel(FINE_EDGES).capacity


def normal_cells(edges: np.ndarray) -> np.ndarray:
    """Standard normal probabilities between neighbours on the last axis, exact in both tails."""
    above = edges > 0
    tail = special.ndtr(-np.abs(edges))
    return np.abs(np.diff(above.astype(float)) + np.diff(np.where(above, -tail, tail)))


def mixed(weights: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """The product weights @ cells, without BLAS, whose threads would spin on after each."""
    return np.einsum("g,...gb->...b", weights, cells)


def _bpsk_cells(y_edges: np.ndarray, amplitudes: np.ndarray, weights: np.ndarray) -> BscMixture:
    """Edges and amplitudes are in units of the noise's deviation."""
    edges = y_edges - amplitudes, y_edges + amplitudes
    return BscMixture(*(mixed(weights, normal_cells(side)) for side in edges))


def _law_only_edges(edges: np.ndarray, amplitudes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The values of y at which the LLR of a receiver without CSI, which rises, meets the edges."""
    # At 40 deviations no error is left. The grid is dense near zero, where the LLR can be steep.
    y = np.concatenate([[0], np.geomspace(1e-3 / max(1, amplitudes.max()), 40, 600)])
    log_weights = np.log(weights)[:, None]
    sent, other = (
        special.logsumexp(log_weights - (y - sign * amplitudes) ** 2 / 2, axis=0)
        for sign in (1, -1)
    )
    return np.append(np.interp(edges[:-1], np.maximum.accumulate(sent - other), y), np.inf)


def bpsk(gains: np.ndarray, weights: np.ndarray, noise_var: float, csi: bool) -> SymmetricChannel:
    # Far beyond any error, an amplitude is capped, so that its square keeps its precision.
    amplitudes = np.clip(gains / math.sqrt(noise_var), 1e-100, 1e4)[:, None]

    def quantise(edges: np.ndarray) -> BscMixture:
        y_edges = edges / (2 * amplitudes) if csi else _law_only_edges(edges, amplitudes, weights)
        if not csi:
            y_edges[0] = 0
        return _bpsk_cells(y_edges, amplitudes, weights)

    return quantise
