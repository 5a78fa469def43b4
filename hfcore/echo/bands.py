"""A measured spectrum as some dozens of bands, laid about its Bragg lines."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from hfcore.echo.floor import BIN_CORRELATION
from hfcore.echo.lines import find_bragg_lines
from hfcore.echo.saturation import LINE_REACH_HZ, saturation
from hfcore.physics.dispersion import radar_wavelength_m
from hfcore.support.arrays import Booleans, Floats, Integers

LEAST_SPREAD_M_S = 0.04
"""By judgement: how much the current varies within even a quiet patch of sea and a record."""

# η is Doppler frequency over the Bragg frequency. From simulation:
_INNERMOST_ETA = 0.2  # nearer zero Doppler lie waves too short for the theory,
_CLUTTER_HZ = 0.05  # and fixed targets
_CORE_HZ = 0.025  # on either side of a line: no sea has waves so long
_FEWEST_BANDS = 8  # fewer cannot support a wave system
# Numerics: bands are as fine as the data and the wave grid allow.
_MOST_STEPS_PER_BRAGG = 70
_NARROWEST_BAND_ETA = 0.025
_BAND_OVER_OFFSET = 0.08  # about the spacing of the wave frequencies
_FAINT_SNR = 2.0  # below it, bands are twice as wide
_OUTER_BAND_ETA = 0.25  # beyond η = 2, where there is little but noise


@dataclass(frozen=True)
class EchoBands:
    """The spectra of a station's beams, merged into the same bands, which rise in Doppler.

    Attributes
    ----------
    bins
        (band, 2): first and last bin.
    is_line
        Which bands are the cores of the Bragg lines.
    snr
        (beam, band): mean power of a band's bins over the noise floor.
    variance
        (beam, band): relative variance of ``snr`` from speckle.
    correlation
        Of that speckle with the band before.
    """

    bins: Integers
    is_line: Booleans
    snr: Floats
    variance: Floats
    correlation: Floats

    @cached_property
    def bin_count(self) -> Integers:
        """Bins in each band."""
        return self.bins[:, 1] - self.bins[:, 0] + 1

    @cached_property
    def log_bragg_ratio(self) -> Floats:
        """Each beam's ln(positive line / negative line), or NaN if one was not measured."""
        power = np.log(self.snr * self.bin_count)[:, self.is_line]
        return power[:, 1] - power[:, 0] if power.shape[1] == 2 else np.full(len(power), np.nan)


@dataclass(frozen=True)
class LocatedEcho:
    """The spectra of a station's beams, and where their Bragg lines lie. Places count bins.

    Attributes
    ----------
    snr, noise
        (beam, bin): power over each beam's noise floor; and that floor.
    speckle, correlated_bins
        As `noise_and_speckle` gives it; and the bins per independent value.
    centres
        Of the two lines, each measured by itself.
    shift_bins, width_bins
        The current's shift of the whole echo, and the lines' standard deviation.
    span_bins
        How far below and above ``shift_bins`` other currents are known to move the lines.
    """

    snr: Floats
    noise: Floats
    speckle: float
    correlated_bins: float
    radar_frequency_hz: float
    bin_hz: float
    zero_bin: float
    bragg_bins: float
    centres: Floats
    shift_bins: float
    width_bins: float
    span_bins: tuple[float, float] = (0.0, 0.0)

    @property
    def bin_m_s(self) -> float:
        """The current that shifts the echo by one bin."""
        return self.bin_hz * radar_wavelength_m(self.radar_frequency_hz) / 2

    @property
    def window_bins(self) -> float:
        """The standard deviation that the Doppler window gives a line."""
        return self.correlated_bins / (2 * np.sqrt(np.pi))

    @property
    def step_bins(self) -> int:
        """Bands are made of whole steps, counted from the first bin."""
        return int(np.ceil(self.bragg_bins / _MOST_STEPS_PER_BRAGG))

    @property
    def core_steps(self) -> int:
        """Steps on either side of a line's own that belong to its core."""
        return round(max(_CORE_HZ / self.bin_hz, 2 * self.window_bins) / self.step_bins)

    @cached_property
    def places(self) -> Floats:
        """The two lines, where the shift alone puts them."""
        return self.zero_bin + self.shift_bins + self.bragg_bins * np.array([-1, 1])

    @cached_property
    def saturation(self) -> float:
        """About β, up to 1 or 2; see `hfcore.echo.saturation`."""
        middle = self.zero_bin + self.shift_bins + sum(self.span_bins) / 2
        reach_bins = LINE_REACH_HZ / self.bin_hz + np.ptp(self.span_bins) / 2
        return saturation(self.snr.mean(0), middle, self.bragg_bins, reach_bins)

    @cached_property
    def rungs(self) -> tuple[int, ...]:
        """Where bands begin, in steps beyond a line's own."""
        steps = self.snr.shape[1] // self.step_bins
        bragg_steps = round(self.bragg_bins / self.step_bins)
        narrowest = max(round(_NARROWEST_BAND_ETA * bragg_steps), 2 // self.step_bins, 1)
        return _rungs(self.core_steps + 1, narrowest, bragg_steps, steps)

    def eta(self, bins: Floats | Integers) -> Floats:
        """Return places in Bragg frequencies, with the current's shift removed."""
        return (bins - self.zero_bin - self.shift_bins) / self.bragg_bins

    def bands(self, cores: Integers | None = None) -> EchoBands | None:
        """Merge the bins. Return None if missing bins spoil both lines, or nearly all the rest.

        ``cores`` are each line's first and last bin, if not the usual ones.
        """
        step = self.step_bins
        count = self.snr.shape[1] // step
        bins = np.arange(count * step)
        is_wanted = ((self.snr > 0) & (self.snr < np.inf))[:, : bins.size]
        is_wanted &= abs(bins - self.zero_bin) * self.bin_hz >= _CLUTTER_HZ
        is_wanted &= abs(self.eta(bins)) >= _INNERMOST_ETA
        is_sound = np.asarray(is_wanted.reshape(-1, count, step).all((0, 2)))

        own = np.floor((self.places[:, None] + 0.5) / step).astype(int)
        if cores is None:
            beyond = np.round(np.divide(self.span_bins, step)).astype(int)
            cores = step * (own + beyond + (-self.core_steps, self.core_steps))
        rungs, middle = np.array(self.rungs), own.mean()
        lower, upper = np.hstack([own + 1 - rungs, own + rungs])
        starts = np.zeros(count + 1, bool)
        starts[lower[lower < middle].clip(0, count)] = True
        starts[upper[upper > middle].clip(0, count)] = True
        in_core = np.zeros(count, bool)
        for first, end in (cores // step + (0, 1)).tolist():
            core = slice(max(first, 0), max(end, 0))
            is_sound[core] &= first >= 0 and end <= count and is_sound[core].all()
            in_core[core], starts[core] = True, False
        starts[1:-1] |= (is_sound[1:] != is_sound[:-1]) | (in_core[1:] != in_core[:-1])
        starts[[0, -1]] = True
        edges = np.flatnonzero(starts)
        # Where there is little but noise, bands are taken in pairs.
        sums = np.add.reduceat(self.snr[:, : bins.size], step * edges[:-1], axis=1)
        is_faint = sums.mean(0) < _FAINT_SNR * step * np.diff(edges)
        is_faint &= is_sound[edges[:-1]] & ~in_core[edges[:-1]]
        edges = np.delete(edges, 1 + 2 * np.flatnonzero(is_faint[:-1:2] & is_faint[1::2]))
        kept = is_sound[edges[:-1]]
        is_line = in_core[edges[:-1]][kept]
        if not is_line.any() or (~is_line).sum() < _FEWEST_BANDS:
            return None
        sums = np.add.reduceat(self.snr[:, : bins.size], step * edges[:-1], axis=1)[:, kept]
        return self._merged(step * np.column_stack([edges[:-1], edges[1:]])[kept], is_line, sums)

    def _merged(self, edges: Integers, is_line: Booleans, sums: Floats) -> EchoBands:
        """The variance of a mean of N bins is Σᵢⱼ r(i − j) / N², where r is their correlation."""
        count = edges[:, 1] - edges[:, 0]
        one_apart = np.exp(-np.pi / self.correlated_bins**2)  # windows are close to Gaussian
        two_apart = one_apart**4
        pairs = count + 2 * one_apart * (count - 1) + 2 * two_apart * np.maximum(count - 2, 0)
        shared = one_apart + two_apart * (1.0 * (count[1:] > 1) + (count[:-1] > 1))
        shared *= (edges[1:, 0] == edges[:-1, 1]) & ~is_line[1:] & ~is_line[:-1]
        variance = np.tile(pairs / count**2, (len(sums), 1))
        for line in np.flatnonzero(is_line):
            variance[:, line] = self._line_variance(self.snr[:, slice(*edges[line])])
        return EchoBands(
            bins=edges - (0, 1),
            is_line=is_line,
            snr=sums / count,
            variance=variance * self.speckle / BIN_CORRELATION,
            correlation=np.append(0, shared / np.sqrt(pairs[1:] * pairs[:-1])),
        )

    def _line_variance(self, snr: Floats) -> Floats:
        """Relative variance of a line's power, for unit speckle in a bin.

        It is set by the line's own width: the window spreads the same few values over more bins.
        """
        width_bins = snr.sum(1) ** 2 / (snr**2).sum(1) / (2 * np.sqrt(np.pi))  # of a Gaussian
        least_bins = LEAST_SPREAD_M_S / self.bin_m_s
        own_squared = np.maximum(width_bins**2 - self.window_bins**2, least_bins**2)
        return self.window_bins / np.sqrt(own_squared)


@lru_cache(maxsize=256)
def _rungs(first: int, narrowest: int, bragg_steps: int, last: int) -> tuple[int, ...]:
    rungs = [first]
    while (offset := rungs[-1]) < last:
        is_outer = offset > bragg_steps
        width = _OUTER_BAND_ETA * bragg_steps if is_outer else _BAND_OVER_OFFSET * offset
        rungs.append(offset + max(round(width), narrowest))
    return tuple(rungs)


def locate_echo(
    power: Floats,
    doppler_hz: Floats,
    bragg_hz: float,
    max_shift_hz: float,
    radar_frequency_hz: float,
    dof: float = np.nan,
    correlated_bins: float = BIN_CORRELATION,
) -> LocatedEcho | None:
    """Find the lines of a narrow beam's spectrum; None if it shows no Bragg line.

    The arguments are those of `find_bragg_lines` and of `LocatedEcho`.
    """
    lines = find_bragg_lines(power, doppler_hz, bragg_hz, max_shift_hz, dof)
    if not lines.found[0]:
        return None
    bin_hz = float(doppler_hz[-1] - doppler_hz[0]) / (doppler_hz.size - 1)
    return LocatedEcho(
        snr=power / lines.noise[:, None],
        noise=lines.noise,
        speckle=float(lines.speckle[0]),
        correlated_bins=correlated_bins,
        radar_frequency_hz=radar_frequency_hz,
        bin_hz=bin_hz,
        zero_bin=float(-doppler_hz[0] / bin_hz),
        bragg_bins=float(bragg_hz / bin_hz),
        centres=(np.append(lines.negative_hz, lines.positive_hz) - doppler_hz[0]) / bin_hz,
        shift_bins=float(lines.shift_hz[0] / bin_hz),
        width_bins=float(lines.width_hz[0] / bin_hz),
    )
