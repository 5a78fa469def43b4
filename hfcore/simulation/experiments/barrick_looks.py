"""Section 2.4 of the report: Barrick's height and period against the angle to the beam."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from hfcore.echo.bands import locate_echo
from hfcore.physics.dispersion import bragg_frequency_hz
from hfcore.plots.style import INK, SERIES, new_figure, styled
from hfcore.simulation import Sampling, sea_parameters
from hfcore.simulation.experiments.setting import DEPTH_M, RADAR_FREQUENCY_HZ, report_sea
from hfcore.simulation.spectrum import echo_lines
from hfcore.waves.kojima2002.closed_form import barrick_moments
from hfcore.waves.kojima2002.separation import separate_orders

_H13_M, _T13_S = 2.0, 5.0
_ANGLES_DEG = np.arange(0.0, 181.0, 10.0)
_FINE_BINS = Sampling(sweeps=1024, sweep_duration_s=0.25)
_FLOOR_BELOW_PEAK = 1e-9
_NO_SPECKLE_DOF = 1000.0


def barrick_looks() -> xr.Dataset:
    """Return Barrick's estimates over ``angle_deg``, from echo without speckle or noise."""
    m0, period_s = np.transpose([_moments(angle_deg) for angle_deg in _ANGLES_DEG])
    truth = sea_parameters(report_sea(_H13_M, _T13_S, 0))
    return xr.Dataset(
        {
            "hs_m": ("angle_deg", 4 * np.sqrt(m0)),
            "mean_period_s": ("angle_deg", period_s),
            "true_hs_m": truth["hs"],
            "true_mean_period_s": truth["mean_period"],
        },
        {"angle_deg": _ANGLES_DEG},
    )


def _moments(angle_deg: float) -> tuple[float, float]:
    first, second = echo_lines(
        report_sea(_H13_M, _T13_S, angle_deg),
        _FINE_BINS,
        radar_frequency_hz=RADAR_FREQUENCY_HZ,
        look_deg=0,
        depth_m=DEPTH_M,
        current_spread_m_s=0.03,
        all_orders=False,  # as Kojima et al. simulated it
    )
    power = first + second + _FLOOR_BELOW_PEAK * first.max()
    bragg_hz = float(bragg_frequency_hz(RADAR_FREQUENCY_HZ, DEPTH_M))
    echo = locate_echo(
        power, _FINE_BINS.line_hz, bragg_hz, 0.05, RADAR_FREQUENCY_HZ, _NO_SPECKLE_DOF
    )
    orders = echo and separate_orders(echo)
    return barrick_moments(orders, RADAR_FREQUENCY_HZ, DEPTH_M) if orders else (np.nan, np.nan)


@styled
def draw_barrick_looks(looks: xr.Dataset) -> Figure:
    """Draw the report's figure 2.9."""
    figure = new_figure(10, 3.8)
    figure.suptitle(
        f"Barrick's method on a sea of H = {_H13_M:g} m, T = {_T13_S:g} s (report section 2.4)"
    )
    height, period = figure.subplots(1, 2, sharex=True)
    for axes, name, label in (
        (height, "hs_m", "Significant height (m)"),
        (period, "mean_period_s", "Mean period (s)"),
    ):
        axes.axhline(float(looks[f"true_{name}"]), color=INK, lw=1, ls="--", label="truth")
        axes.plot(looks.angle_deg, looks[name], "o-", color=SERIES[0], ms=3, label="Barrick")
        axes.set(xlabel="Angle between waves and beam (°)", ylabel=label)
        axes.set(xticks=np.arange(0, 181, 30), ylim=(0, 1.15 * float(looks[name].max())))
        axes.legend(loc="lower left")
    return figure
