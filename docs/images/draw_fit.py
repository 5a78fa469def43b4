"""Redraw fit.png: a simulated Doppler spectrum with the faults of real echo, and its fit."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from hfcore.plots.cell import draw_echo
from hfcore.plots.style import new_figure, save_figure, styled
from hfcore.simulation import (
    NoiseRise,
    Sampling,
    SideLobe,
    WaveSystem,
    as_cell_spectra,
    measure_spectrum,
)
from hfcore.waves import explain_cell

_DEPTH_M = 50.0


@styled
def spectrum_and_fit() -> Figure:
    """Draw the first of two stations that see a wind sea and a swell."""
    sea = WaveSystem(1.4, 5.5, 40, s=2, gamma=1.5) + WaveSystem(1.2, 10.5, 70, s=15)
    rng = np.random.default_rng(0)
    spectra = [
        measure_spectrum(
            sea,
            radar_frequency_hz=12.3e6,
            look_deg=look_deg,
            depth_m=_DEPTH_M,
            rng=rng,
            sampling=Sampling(8192, 0.26, 512),
            side_lobes=[SideLobe(-20, look_deg + 15, -0.35, 0.15)],
            bragg_snr_db=55,
            resonance_damping=0.2,
            noise_rises=[NoiseRise(7, -0.9, 0.4)],
        )
        for look_deg in (100, 20)
    ]
    stations = [as_cell_spectra([one]).assign(range_m=("cell", [15e3])) for one in spectra]
    figure = new_figure(9, 4.2)
    axes, echo = figure.subplots(), explain_cell(stations, _DEPTH_M, 0).stations[0]
    draw_echo(axes, echo, stations[0].isel(cell=0).assign_attrs(station="Simulated"), _DEPTH_M)
    axes.set_xlabel("Doppler frequency (Hz), positive towards the radar")
    keys = {key.get_label(): key for key in axes.get_legend_handles_labels()[0]}
    figure.legend(handles=list(keys.values()), loc="outside lower center", ncols=6)
    return figure


if __name__ == "__main__":
    save_figure(spectrum_and_fit(), Path(__file__).with_name("fit.png"), dpi=110)
