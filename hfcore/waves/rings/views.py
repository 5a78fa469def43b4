"""A ring as a view for the inversion: three wide beams, which hear the same sectors of sea."""

import numpy as np

from hfcore.echo.bands import LocatedEcho
from hfcore.echo.floor import BIN_CORRELATION, noise_floor
from hfcore.geometry import turn_deg
from hfcore.physics.dispersion import bragg_frequency_hz
from hfcore.support.arrays import Floats
from hfcore.waves.method import Patch, StationView
from hfcore.waves.rings.ring import Ring

_SECTOR_DEG = 22.0  # numerics: half as wide changes heights by under 1%
_STRAY_VARIANCE = 0.3  # simulation: of ln power, per share of it that may have strayed


def ring_view(ring: Ring) -> StationView | None:
    """Return the view, or None if missing bins spoil both lines."""
    noise = noise_floor(ring.power)
    if not (noise > 0).all():
        return None
    bin_hz, shift_hz = ring.bin_hz, float(np.average(ring.shift_hz, weights=ring.sea))
    zero_bin, bragg_bins = float(-ring.doppler_hz[0] / bin_hz), ring.bragg_hz / bin_hz
    patches = _sectors(ring)
    shifts = [(patch.shift_hz - shift_hz) / bin_hz for patch in patches]
    echo = LocatedEcho(
        snr=ring.power / noise[:, None],
        noise=noise,
        speckle=2 * BIN_CORRELATION / ring.dof,
        correlated_bins=ring.correlated_bins,
        radar_frequency_hz=ring.radar_frequency_hz,
        bin_hz=bin_hz,
        zero_bin=zero_bin,
        bragg_bins=bragg_bins,
        centres=zero_bin + shift_hz / bin_hz + bragg_bins * np.array([-1, 1]),
        shift_bins=shift_hz / bin_hz,
        width_bins=np.inf,  # hidden among the currents, so the fit starts from the widest core
        span_bins=(min(shifts), max(shifts)),
    )
    if (bands := echo.bands()) is None:
        return None
    stray = np.transpose([ring.stray[:, first : last + 1].mean(1) for first, last in bands.bins])
    variance = _STRAY_VARIANCE * stray / (bands.snr * noise[:, None])
    return StationView(echo, bands, patches, ring.mean_depth_m, variance)


def _sectors(ring: Ring) -> list[Patch]:
    around = ring.sea.sum(0)
    middle_deg = np.angle(around @ np.exp(1j * np.radians(ring.bearing_deg)), deg=True)
    off_deg = turn_deg(ring.bearing_deg, middle_deg)
    seen_deg = off_deg[around > 0]
    count = int(np.ptp(seen_deg) / _SECTOR_DEG) + 1
    sector = np.digitize(off_deg, np.linspace(seen_deg.min(), seen_deg.max(), count + 1)[1:-1])
    return [
        _sector(ring, ring.sea * (sector == n), middle_deg + off_deg)
        for n in np.unique(sector[around > 0])
    ]


def _sector(ring: Ring, sea: Floats, bearing_deg: Floats) -> Patch:
    """Its currents shift the echo by their mean, and smear it."""
    shift_hz = float(np.average(ring.shift_hz, weights=sea))
    depth_m = float(np.exp(np.average(np.log(ring.depth_m), weights=sea)))
    return Patch(
        look_deg=float(np.average(bearing_deg, weights=sea.sum(0))),
        depth_m=depth_m,
        bragg_hz=float(bragg_frequency_hz(ring.radar_frequency_hz, depth_m)),
        shift_hz=shift_hz,
        spread_hz=float(np.sqrt(np.average((ring.shift_hz - shift_hz) ** 2, weights=sea))),
        shares=ring.gain @ sea.sum(0),
    )
