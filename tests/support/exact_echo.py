"""The echo of a fit's unknowns by full quadrature, with none of the inversion's tables."""

import numpy as np
from scipy.interpolate import RectBivariateSpline
from scipy.ndimage import gaussian_filter1d

from hfcore.physics import high_sea_echo
from hfcore.physics.high_seas import rebinned
from hfcore.waves.grid import FREQUENCY_HZ
from hfcore.waves.systems import departures, priors
from hfcore.waves.systems.shapes import sum_systems


def ideal_unknowns(model, peak_hz=0.17, swell_level=-4.0):
    """A wind sea and a swell, heard with Barrick's resonance and no wings."""
    unknowns = np.nan_to_num(model.problem.priors[: -priors.PARAMETER_COUNT, priors.CENTRE])
    unknowns[departures.RESONANCE] = np.log(departures.STRONGEST_RESONANCE - 1)
    for look in model.looks:
        level = look.station.first_unknown + departures.WINGS
        unknowns[level] = -6 * np.sign(look.station.wings.modes[0, 0].mean())
    systems = model.systems(unknowns)
    systems[:, priors.DIRECTION], systems[:, priors.PEAK] = (1.0, 1.9), np.log([peak_hz, 0.085])
    systems[1, priors.LEVEL] = swell_level
    return unknowns


def sea_of(model, unknowns):
    direction_deg, parameters = np.arange(0.0, 361, 3), unknowns[model.problem.first_sea :]
    log_sea = np.empty(direction_deg.size * FREQUENCY_HZ.size, np.float32)
    gradient = np.empty((parameters.size, log_sea.size), np.float32)
    sum_systems(parameters, np.radians(direction_deg), log_sea, gradient)
    table = log_sea.reshape(direction_deg.size, -1)
    spline = RectBivariateSpline(direction_deg, np.log(FREQUENCY_HZ), table, kx=1, ky=1)

    def sea(hz, deg):
        return np.exp(spline.ev(deg, np.log(hz))) * np.maximum(hz / FREQUENCY_HZ[-1], 1) ** -5

    return sea


def exact_echo(model, unknowns, edges_hz, width_hz, **setting):
    """The power between some edges, with lines of a Gaussian's width."""
    step_hz, radar_hz = 0.001, model.views[0].echo.radar_frequency_hz
    fine_hz = np.arange(-3, 3, step_hz)
    echo = high_sea_echo(sea_of(model, unknowns), fine_hz, radar_frequency_hz=radar_hz, **setting)
    power, lines = echo.second_order, np.searchsorted(fine_hz, [-echo.bragg_hz, echo.bragg_hz]) - 1
    power[lines] += echo.first_order_negative, echo.first_order_positive
    return rebinned(gaussian_filter1d(power, width_hz / step_hz), fine_hz, edges_hz)
