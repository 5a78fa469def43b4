"""All that spoils the spectra of one beam, or of one compact station's rings."""

import numpy as np
from scipy.ndimage import binary_propagation, median_filter

from hfcore.doppler.averaging import finite_median
from hfcore.doppler.cleaning.axis import BraggAxis, running_mean
from hfcore.doppler.cleaning.carriers import radio_bins
from hfcore.doppler.cleaning.losses import Losses, find_losses
from hfcore.doppler.cleaning.ships import clutter_bins, ship_bins, with_side_lobes
from hfcore.doppler.cleaning.spread import spread_bins
from hfcore.echo.floor import BIN_CORRELATION, noise_and_speckle
from hfcore.site.doppler import DopplerSettings
from hfcore.support.arrays import Booleans, Floats

# Empirical: set by looking at real spectra from 4.6 to 46 MHz.
_LINE_RANGES = 7  # a Bragg line shows in most of so many ranges, and a ship does not
_LINE_EDGE_BELOW = 30.0  # 15 dB

_ALONG_DOPPLER = np.ones((1, 3), bool)


def find_interference(
    power: Floats, axis: BraggAxis, settings: DopplerSettings, dof: float = np.nan
) -> tuple[Booleans, Losses]:
    """Return the bins that are not sea echo, and the ranges that leaving them out does not mend.

    ``power`` is linear, over (range, doppler). Give every range, nearest first: the far ones show
    what is not the sea. ``dof`` is the degrees of freedom of one bin, which are measured if NaN.
    """
    clutter = clutter_bins(axis.doppler_hz, settings.clutter_width_hz)
    spoiled = extended_bins(power, axis, settings)
    if settings.blank_ships:
        rest = np.where(spoiled | clutter, np.nan, power)
        noise, speckle = noise_and_speckle(rest)
        if np.isfinite(noise).any():
            ships = ship_bins(rest, noise, axis.doppler_hz, dof_or_measured(dof, speckle))
            lines = _joined_to_lines(rest, axis)
            spoiled |= with_side_lobes(ships & ~lines, rest) & ~lines
    return spoiled | clutter, find_losses(np.where(spoiled | clutter, np.nan, power), spoiled, axis)


def extended_bins(power: Floats, axis: BraggAxis, settings: DopplerSettings) -> Booleans:
    """Return the bins spoiled by what covers many ranges or many Doppler bins, as no ship does."""
    spoiled = np.zeros(power.shape, bool)
    if settings.blank_carriers:
        spoiled |= radio_bins(power, axis)
    if settings.blank_ships:
        clutter = clutter_bins(axis.doppler_hz, settings.clutter_width_hz)
        spoiled |= spread_bins(np.where(spoiled | clutter, np.nan, power), axis)
    return spoiled


def _joined_to_lines(power: Floats, axis: BraggAxis) -> Booleans:
    """A ring's lines change shape with range as the currents around it do, and that is no ship."""
    smooth = np.nan_to_num(running_mean(power, 3))
    steady = median_filter(smooth, (_LINE_RANGES, 1), mode="nearest")
    joined = np.zeros(power.shape, bool)
    joined[:2] = axis.zones.any(0)  # with no ranges nearer in, a coastal jet is like a ship
    for zone in axis.zones:
        peak = np.where(zone, steady, 0).max(1, keepdims=True)
        is_strong = zone & (_LINE_EDGE_BELOW * smooth > peak)
        joined |= binary_propagation(zone & (steady == peak), _ALONG_DOPPLER, is_strong)
    return joined


def dof_or_measured(dof: float, speckle: Floats) -> float:
    """Return the degrees of freedom of a bin; if they are NaN, those that the speckle shows."""
    if np.isfinite(dof):
        return dof
    return 2 * BIN_CORRELATION / max(float(finite_median(speckle)), 1e-3)
