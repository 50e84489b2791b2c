"""The channels of the partition chains Z/2Z/4Z/… and Z²/RZ²/2Z²/…, with CSI.

Fading enters as a noise deviation for each node of the law's rule, in lattice steps.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from .. import _native
from ..channel import Channel
from ..channel.symmetric import BscMixture, SymmetricChannel, mixed, normal_cells

# Outside these deviations Z/2Z is perfect to 1e-137, or its LLRs are all below 1e-8.
_CLEAN, _USELESS = 0.02, 2.0
_REACH = 9  # deviations, beyond which a Gaussian adds nothing to what lies nearer


def deviations(channel: Channel, step: float) -> tuple[np.ndarray, np.ndarray]:
    """The deviations of z/h at the nodes of the channel's rule, in steps, and their weights."""
    gains, weights = channel.law.rule
    return math.sqrt(channel.noise_var) / step / np.maximum(gains, 1e-100), weights


def _offsets_at(edges: np.ndarray, deviation: np.ndarray) -> np.ndarray:
    """For each deviation, the distances from the even integers at which the LLR meets the edges."""
    offsets = np.linspace(0.5, 0, 49)
    spread = np.clip(deviation, _CLEAN, _USELESS)[:, None]
    nearest_odd = -((1 - offsets) ** 2) / (2 * spread**2)
    nearest_even = -(offsets**2) / (2 * spread**2)
    sums = np.zeros((2, *nearest_odd.shape))
    for point in range(-14, 16):
        rows = 7 * spread[:, 0] + 1 >= abs(point)
        nearest = (nearest_odd if point % 2 else nearest_even)[rows]
        exponent = -((offsets - point) ** 2) / (2 * spread[rows] ** 2) - nearest
        sums[point % 2, rows] += np.exp(np.maximum(exponent, -50))
    llrs = np.maximum.accumulate(nearest_even - nearest_odd + np.log(sums[0] / sums[1]), axis=1)
    found = np.array([np.interp(edges, llr, offsets) for llr in llrs])
    found[:, 0] = 0.5
    return found


def _cells(offsets: np.ndarray, mean: np.ndarray, deviation: np.ndarray) -> np.ndarray:
    """Correct and wrong masses, for each row and bin, of Gaussian noise mirrored about zero."""
    masses = np.zeros((2, len(offsets), offsets.shape[1] - 1))
    reach = np.maximum(_REACH * deviation + 0.25, 1.3)
    for point in range(-math.ceil(reach.max()) - 1, math.ceil(reach.max()) + 2):
        rows = np.abs(point + 0.25 - mean) < reach
        edges = (point + offsets[rows] - mean[rows, None]) / deviation[rows, None]
        masses[point % 2, rows] += 2 * normal_cells(edges)
    return masses


def _cells_by_gain(
    edges: np.ndarray, deviation: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    distinct, node = np.unique(np.clip(deviation, _CLEAN, _USELESS), return_inverse=True)
    cells = _cells(_offsets_at(edges, distinct), np.zeros(distinct.size), distinct)
    return cells, np.bincount(node, weights)


def binary_partition(deviation: np.ndarray, weights: np.ndarray) -> SymmetricChannel:
    """Z/2Z."""

    def quantise(edges: np.ndarray) -> BscMixture:
        cells, shares = _cells_by_gain(edges, deviation, weights)
        return BscMixture(*mixed(shares, cells))

    return quantise


def _paired_partition(deviation: np.ndarray, weights: np.ndarray, half: int) -> SymmetricChannel:
    """Z²/RZ², or RZ²/2Z²: a polar step on Z/2Z, taken before the gain is averaged out."""

    def quantise(edges: np.ndarray) -> BscMixture:
        quantiser = _native.LlrQuantiser(min(len(edges) - 1, _native.LlrQuantiser.max_bins))
        cells, shares = _cells_by_gain(np.array(quantiser.edges()), deviation, weights)
        parts = [share * quantiser.step(cells[:, i])[half] for i, share in enumerate(shares)]
        return BscMixture(*np.concatenate(parts, axis=1))

    return quantise


def chain(
    deviation: np.ndarray, weights: np.ndarray, levels: int, paired: bool
) -> list[SymmetricChannel]:
    if paired:
        return [_paired_partition(deviation / 2 ** (i // 2), weights, i % 2) for i in range(levels)]
    return [binary_partition(deviation / 2**level, weights) for level in range(levels)]


def escape_probability(deviation: np.ndarray, weights: np.ndarray) -> float:
    """That the noise leaves the cell of Z."""
    return float(weights @ special.erfc(0.5 / deviation / math.sqrt(2)))


def mod_capacity(deviation: np.ndarray, weights: np.ndarray) -> float:
    """Of the mod-Z channel, in bits."""
    narrow = 0.05  # below this the aliases do not overlap
    harmonics = np.arange(1, 33)
    amplitudes = np.exp(-2 * (math.pi * np.clip(deviation, narrow, 10)[:, None] * harmonics) ** 2)
    phases = np.outer(harmonics, np.arange(64) + 0.5) * math.pi / 64
    density = np.maximum(1 + 2 * amplitudes @ np.cos(phases), 0)
    nats = special.xlogy(density, density).mean(axis=1) + np.log(np.maximum(narrow / deviation, 1))
    return max(float(weights @ nats) / math.log(2), 0.0)


def discrete_gaussian(sigma: float, centre: float = 0) -> tuple[np.ndarray, np.ndarray]:
    """Integers and their probabilities, out to where these are below 1e-31."""
    reach = math.ceil(12 * sigma) + 1
    points = np.arange(round(centre) - reach, round(centre) + reach + 1)
    return points, special.softmax(-((points - centre) ** 2) / (2 * sigma**2))


def prior_level(sigma_s: float, level: int) -> SymmetricChannel:
    """What the lower bits of a discrete Gaussian integer tell about this one."""
    points, probabilities = discrete_gaussian(sigma_s)
    period = 2 ** min(level + 1, len(points).bit_length() + 1)
    by_bit = np.bincount(points % period, probabilities, period).reshape(2, -1)
    return lambda _: BscMixture(by_bit.max(axis=0), by_bit.min(axis=0))


def _shaped_level(
    deviation: np.ndarray, weights: np.ndarray, sigma_s: float, level: int
) -> SymmetricChannel:
    """A level's symmetrised channel, for discrete Gaussian input and MMSE scaling.

    It is Z/2Z at the MMSE deviation, if the estimate is spread evenly between lattice points. In
    a deep fade of a small constellation it is not, and the error is summed point by point.
    """
    spacing = 2.0**level
    shrink = sigma_s**2 / (sigma_s**2 + deviation**2)
    residual = deviation * np.sqrt(shrink) / spacing
    uneven = (sigma_s**2 * shrink < 0.3) & (weights > 1e-7) & (sigma_s < 4)
    points, probabilities = discrete_gaussian(sigma_s)
    points, probabilities = points[probabilities > 1e-12], probabilities[probabilities > 1e-12]
    even_part = binary_partition(residual, np.where(uneven, 0, weights))

    def quantise(edges: np.ndarray) -> BscMixture:
        masses = np.array(even_part(edges))
        if uneven.any():
            offsets = _offsets_at(edges, residual[uneven])
            noise = np.maximum((deviation * shrink)[uneven] / spacing, 1e-9)
            for point, probability in zip(points, probabilities):
                bias = ((shrink[uneven] - 1) * point / spacing + 1) % 2 - 1
                masses += probability * mixed(weights[uneven], _cells(offsets, bias, noise))
        return BscMixture(*masses)

    return quantise


def shaped_chain(
    deviation: np.ndarray, weights: np.ndarray, sigma_s: float, levels: int
) -> list[SymmetricChannel]:
    return [_shaped_level(deviation, weights, sigma_s, level) for level in range(levels)]
