"""The echo of a gridded wave spectrum in the bands that were measured, and its Jacobian."""

import math
from typing import NamedTuple

import numpy as np

from hfcore.support.arrays import Floats, Integers
from hfcore.support.compiled import inner_kernel, kernel
from hfcore.support.simd import LANES, add_scaled, load, padded, plus, quick_exp
from hfcore.waves.grid import BEAM_ANGLE_COUNT, FREQUENCY_RATIO
from hfcore.waves.tables import ETA_COUNT, ETA_STEP, HALF_CIRCLE, CouplingTable

_ANGLE_STEP_RAD = 2 * math.pi / BEAM_ANGLE_COUNT
_FREQUENCY_STEP = math.log(FREQUENCY_RATIO)
_SMEAR_REACH = 4.0  # standard deviations

# A term's factors: the shares of its short wave's three angles and of the next frequency; its
# weights with Barrick's resonance; and what the strongest damping adds to those.
WEIGHTS, DAMPING, FACTOR_COUNT = 4, 4 + LANES, 4 + 2 * LANES


class EchoModel(NamedTuple):
    """A coupling table folded into one spectrum's Doppler bands.

    Each term is a product of spectral densities that feeds `LANES` neighbouring bands. Nodes count
    through an (angle, frequency) array; the one after its end stands for a factor of one.
    """

    band_count: int
    node_count: int
    places: Integers  # (term, 5): long node; short node at three angles; first band
    factors: Floats  # (term, FACTOR_COUNT)


def echo_model(
    table: CouplingTable, eta_edges: Floats, smear_eta: float, frequency_count: int | None = None
) -> EchoModel:
    """Prepare the echo in some Doppler bands.

    Parameters
    ----------
    table
        For the radar and depth.
    eta_edges
        (band, 2) rising, with the current's shift removed, in Bragg frequencies. The band that
        holds a Bragg line gets all of that line's power.
    smear_eta
        Standard deviation of the Gaussian that smears the second order.
    frequency_count
        Length of the frequency axis that will be used, if longer than the table's.
    """
    count = frequency_count or table.frequency_count
    edges = np.ascontiguousarray(eta_edges, float)
    holds_line = (edges[:, :1] < (-1, 1)) & (edges[:, 1:] > (-1, 1))
    line_bands = np.where(holds_line.any(0), holds_line.argmax(0), -1)
    terms = _fold(table, edges, max(float(smear_eta), ETA_STEP / 4), count, line_bands)
    return EchoModel(len(edges), count * BEAM_ANGLE_COUNT, *terms)


@inner_kernel
def _node_blur(eta: float) -> float:
    """The variance in Doppler that interpolating between nodes has already added."""
    offset = abs(eta - 1)
    along_frequency, along_angle = _FREQUENCY_STEP * offset, _ANGLE_STEP_RAD * offset**2 / 2
    return (along_frequency**2 + along_angle**2 / 2) / 6


@inner_kernel
def _band_response(edges: Floats, smear: float, side: int) -> tuple[Floats, Integers]:
    """The share of each table bin that each band receives, and the bands that receive any."""
    response = np.zeros((ETA_COUNT, len(edges) + LANES), np.float32)
    reach = np.zeros((ETA_COUNT, 2), np.int64)
    reach[:, 0] = len(edges)
    for band in range(len(edges)):
        low = min(side * edges[band, 0], side * edges[band, 1])
        high = max(side * edges[band, 0], side * edges[band, 1])
        first = max(int((low - _SMEAR_REACH * smear) / ETA_STEP), 0)
        for b in range(first, min(int((high + _SMEAR_REACH * smear) / ETA_STEP) + 1, ETA_COUNT)):
            eta = (b + 0.5) * ETA_STEP
            scale = 1 / math.sqrt(2 * max(smear**2 - _node_blur(eta), (ETA_STEP / 4) ** 2))
            response[b, band] = (math.erf((high - eta) * scale) - math.erf((low - eta) * scale)) / 2
            reach[b, 0], reach[b, 1] = min(reach[b, 0], band), band + 1
    return response, reach


@inner_kernel
def _place_short_wave(
    places: Integers, factors: Floats, term: int, angle: float, frequency: float, count: int
) -> None:
    """Interpolate on a parabola in angle: a straight line would flatten a narrow wind sea."""
    nearest, node = round(angle), int(frequency)
    off = angle - nearest
    for n in range(3):
        places[term, 1 + n] = (nearest + n - 1) % BEAM_ANGLE_COUNT * count + node
    factors[term, 0], factors[term, 2] = off * (off - 1) / 2, off * (off + 1) / 2
    factors[term, 1], factors[term, 3] = 1 - off**2, frequency - node


@kernel
def _fold(
    table: CouplingTable, edges: Floats, smear: float, count: int, line_bands: Integers
) -> tuple[Integers, Floats]:
    most = 4 * len(table.long_node) * (len(edges) // LANES + 1) + 2
    places, factors = np.empty((most, 5), np.uint32), np.empty((most, FACTOR_COUNT), np.float32)
    term = 0
    for reverse in range(2):
        response, reach = _band_response(edges, smear, 1 - 2 * reverse)
        turn = reverse * HALF_CIRCLE
        for pair in range(len(table.long_node)):
            start, first = table.offsets[pair], table.first_bin[pair]
            bins = table.offsets[pair + 1] - start
            low, high = len(edges), 0
            for b in range(first, first + bins):
                low, high = min(low, reach[b, 0]), max(high, reach[b, 1])
            for band in range(low - low % LANES, high if high > low else 0, LANES):
                for k in range(WEIGHTS, FACTOR_COUNT):
                    factors[term, k] = 0
                for n in range(bins):
                    weight, damped = table.weights[start + n, 0], table.weights[start + n, 1]
                    shares = load(response, first + n, band)
                    add_scaled(factors, term, WEIGHTS, weight, shares)
                    add_scaled(factors, term, DAMPING, damped - weight, shares)
                for k in range(WEIGHTS, FACTOR_COUNT):
                    factors[term + 1, k] = factors[term, k]
                for mirror in (1, -1):
                    angle = (mirror * table.long_node[pair, 1] + turn) % BEAM_ANGLE_COUNT
                    places[term, 0] = angle * count + table.long_node[pair, 0]
                    places[term, 4] = band
                    short = mirror * table.short_node[pair, 1] + turn
                    _place_short_wave(
                        places, factors, term, short, table.short_node[pair, 0], count
                    )
                    term += 1

        band = line_bands[1 - reverse]
        if band >= 0:
            places[term, 0], places[term, 4] = BEAM_ANGLE_COUNT * count, band - band % LANES
            _place_short_wave(places, factors, term, float(turn), table.bragg_node, count)
            for k in range(WEIGHTS, FACTOR_COUNT):
                factors[term, k] = k == WEIGHTS + band % LANES
            term += 1
    return places[:term].copy(), factors[:term].copy()


def echo_and_jacobian(
    model: EchoModel, log_spectrum: Floats, damped_share: float = 0.0
) -> tuple[Floats, Floats]:
    """Return the power in each band, and its derivative by ``log_spectrum``.

    ``log_spectrum`` is ln E (m²/Hz/degree) over (`BEAM_ANGLE_RAD`, frequency). Power is in units
    that make a Bragg line equal to E at that line. The derivative is (angle, frequency, band).
    """
    if np.shape(log_spectrum) != (BEAM_ANGLE_COUNT, model.node_count // BEAM_ANGLE_COUNT):
        raise ValueError("log_spectrum is not on the grid that the model was made for")
    nodes = np.append(log_spectrum, 0).astype(np.float32)
    power = np.zeros((2, padded(model.band_count)), np.float32)
    jacobian = np.zeros((nodes.size, power.shape[1]), np.float32)
    add_echo(model.places, model.factors, nodes, damped_share, power, jacobian)
    bands = model.band_count
    return power[0, :bands], jacobian[:-1, :bands].reshape(*log_spectrum.shape, bands)


@kernel
def add_echo(
    places: Integers,
    factors: Floats,
    nodes: Floats,
    damped_share: float,
    power: Floats,
    jacobian: Floats,
) -> None:
    """Add the terms of an `EchoModel` to ``power`` (2, band) and ``jacobian`` (node, band).

    power[0, band] = Σ weight[term, band] E(long wave) E(short wave), interpolated in ln E. The
    second row is its derivative by ``damped_share``, which goes from 0 for Barrick's resonance to
    1 for the most damped. A ``jacobian`` with no rows is left out.
    """
    one = np.uint32(1)
    products = np.empty(len(places), np.float32)
    for term in range(len(places)):
        exponent, up = nodes[places[term, 0]], factors[term, 3]
        for n in range(3):
            short = places[term, 1 + n]
            exponent += factors[term, n] * (nodes[short] + up * (nodes[short + one] - nodes[short]))
        products[term] = exponent
    for term in range(len(places)):
        products[term] = quick_exp(products[term])
    for term in range(len(places)):
        product, band, up = products[term], places[term, 4], factors[term, 3]
        damping = load(factors, term, DAMPING)
        weights = plus(load(factors, term, WEIGHTS), np.float32(damped_share), damping)
        add_scaled(power, 0, band, product, weights)
        if not len(jacobian):
            continue
        add_scaled(power, 1, band, product, damping)
        add_scaled(jacobian, places[term, 0], band, product, weights)
        for n in range(3):
            short, shared = places[term, 1 + n], product * factors[term, n]
            add_scaled(jacobian, short, band, shared - shared * up, weights)
            add_scaled(jacobian, short + one, band, shared * up, weights)
