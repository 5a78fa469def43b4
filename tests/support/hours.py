"""Hours made to order: measurements, and an inversion whose answer the test dictates."""

import numpy as np
import xarray as xr

from hfcore.masks import site_map
from hfcore.quality import Reason
from hfcore.waves.results import LINE_UNITS

HOUR = np.datetime64("2024-11-02T00:00")
WAVES = {
    "hs": 1.5,
    "peak_period": 8.0,
    "mean_period": 6.0,
    "zero_crossing_period": 5.5,
    "energy_period": 7.0,
    "mean_direction": 90.0,
    "peak_direction": 95.0,
    "spread": 25.0,
    "hs_error": 0.1,
    "hs_lower": 1.34,
    "hs_upper": 1.67,
    "mirror_chance": 0.0,
    "mean_period_error": 0.2,
    "energy_period_error": 0.3,
    "mean_direction_error": 4.0,
    "swell_hs": 0.9,
    "swell_peak_period": 11.0,
    "swell_direction": 100.0,
    "wind_sea_hs": 1.2,
    "wind_sea_peak_period": 5.0,
    "wind_sea_direction": 85.0,
    "band_low_hz": 0.06,
    "band_high_hz": 0.33,
    "tail_fraction": 0.04,
    "misfit": 1.1,
    "converged": 1.0,
}


def measured(site, station_id, u=0.2, v=-0.1, wind_deg=60, frequency_hz=24.5e6, **changes):
    """One station's view of a current and a wind. ``changes`` replace whole variables."""
    cells = site_map(site).sel(station=station_id)
    look = np.radians(cells.look_deg.values)
    toward = np.cos((look - np.radians(wind_deg)) / 2) ** 2
    values = {
        "seen": True,
        "dof": 30.0,
        "look_deg": cells.look_deg.values,
        "bragg_hz": 0.5,
        "beam_width_deg": 15.0,
        "radial_velocity_m_s": -u * np.sin(look) - v * np.cos(look),
        "radial_velocity_error_m_s": 0.01,
        "bragg_ratio_db": 10 * np.log10((0.004 + toward**2) / (0.004 + (1 - toward) ** 2)),
        "bragg_snr_db": 50.0,
        "weak_bragg_snr_db": 25.0,
        **changes,
    }
    range_m = np.arange(1, 10) * 3000.0
    return xr.Dataset(
        {name: ("cell", np.broadcast_to(value, look.shape)) for name, value in values.items()},
        {"range": range_m, "doppler": np.linspace(-1, 1, 32)},
        {"station": station_id, "radar_frequency_hz": frequency_hz},
    ).assign(
        noise_db=("range", -100 - range_m / 3000),
        power=(("cell", "doppler"), np.ones((look.size, 32))),
    )


class Inversion:
    """Answers as `invert_views` does, with the values in ``says``, and notes what it was asked."""

    def __init__(self):
        self.says = {}
        self.usable = None

    def __call__(self, method, views, usable, trusted_misfit):
        self.usable, count = usable, usable.sum(0)
        says = WAVES | self.says
        says.setdefault("second_order_snr_db", 25.0)
        lines = {name: says.pop(name, np.nan) for name in LINE_UNITS}
        needs = {name: 1 if name in ("hs", "hs_error", "converged") else 2 for name in says}
        waves = {
            name: ("cell", np.where(count >= needs[name], says[name], np.nan)) for name in says
        }
        efth = np.where(count >= 2, 1e-3, np.nan)[:, None, None] * np.ones((5, 36))
        waves |= {
            "station_count": ("cell", count),
            "ring_count": ("cell", 0 * count),
            **{
                name: (("station", "cell"), np.where(usable, x, np.nan))
                for name, x in lines.items()
            },
            "efth": (("cell", "freq", "dir"), efth),
        }
        return xr.Dataset(waves, {"freq": np.arange(1, 6) / 10, "dir": np.arange(36) * 10.0})


def at(products, name, cell=12):
    """A variable's value at a cell, the middle of the default grid unless told."""
    product = next(product for product in products.values() if name in product)
    return product[name].stack(cell=("lat", "lon")).isel(time=0, cell=cell).values


def verdict(products, quantity, cell=12):
    flag, reasons = (int(at(products, f"{quantity}_{end}", cell)) for end in ("flag", "reasons"))
    return flag, Reason(reasons)
