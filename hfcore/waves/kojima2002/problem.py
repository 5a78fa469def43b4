"""The report's unknowns and data: ln E on a coarse grid, and echo over the stronger Bragg line."""

from dataclasses import dataclass

import numpy as np

from hfcore.support.arrays import Floats
from hfcore.waves.forward import echo_and_jacobian, echo_model
from hfcore.waves.grid import BEAM_ANGLE_RAD
from hfcore.waves.kojima2002.separation import SeparatedEcho
from hfcore.waves.method import FittedEcho, StationView

_DIRECTION_COUNT = 16  # numerics
_FREQUENCY_STRIDE = 2  # nodes of the published axis from one unknown to the next
_FIRST_NODE = 2  # 0.04 Hz
_FALL_PER_NODE_BELOW = 1.5  # numerics: in ln E


@dataclass(frozen=True)
class Unknowns:
    """X, over (direction, frequency), in ln(m²/Hz/rad). It spans ``node_count`` published nodes."""

    node_count: int

    @property
    def shape(self) -> tuple[int, int]:
        """Directions and frequencies."""
        return _DIRECTION_COUNT, int(np.ceil(self._positions[-1])) + 1

    @property
    def _positions(self) -> Floats:
        return (np.arange(self.node_count) - _FIRST_NODE) / _FREQUENCY_STRIDE

    def along_frequency(self) -> Floats:
        """Return the linear interpolation onto the published nodes, (node, frequency)."""
        return _hat(np.maximum(self._positions, 0)[:, None] - np.arange(self.shape[1]))

    def along_direction(self, direction_deg: Floats) -> Floats:
        """Return the linear interpolation onto some from-directions, (given, direction)."""
        count = _DIRECTION_COUNT
        steps = direction_deg[:, None] * count / 360 - np.arange(count)
        return _hat((steps + count / 2) % count - count / 2)

    def offset(self) -> Floats:
        """Return what to add at each node for ln(m²/Hz/degree)."""
        nodes_below = np.maximum(_FIRST_NODE - np.arange(self.node_count), 0)
        return np.log(np.pi / 180) - _FALL_PER_NODE_BELOW * nodes_below

    def log_spectrum(self, x: Floats, direction_deg: Floats) -> Floats:
        """Return ln E in m²/Hz/degree over (given direction, node)."""
        spread = self.along_direction(direction_deg) @ x.reshape(self.shape)
        return spread @ self.along_frequency().T + self.offset()


def _hat(steps: Floats) -> Floats:
    return np.maximum(1 - np.abs(steps), 0)


class StationData:
    """One station's share of the data vector (2.54), and the model of it.

    The second order is a density per Bragg frequency. A band counts as often as it has bins, so
    the squared error is the report's sum over bins. As in the report, the noise stays in the data.
    ``with_ratio`` adds the weaker Bragg line over the stronger as one more datum (2.73).
    """

    def __init__(
        self, view: StationView, echo: SeparatedEcho, unknowns: Unknowns, *, with_ratio: bool
    ) -> None:
        bands = self._bands = echo.bands
        power = bands.snr[0] * bands.bin_count
        self._stronger = int(np.where(bands.is_line, power, 0).argmax())
        self._used = ~bands.is_line | (with_ratio & (np.arange(power.size) != self._stronger))
        per_eta = np.sqrt(bands.bin_count) / np.diff(echo.eta_edges)[:, 0]
        self._scale = np.where(bands.is_line, 1, per_eta)[self._used]
        self._model = echo_model(view.table, echo.eta_edges, echo.smear_eta, unknowns.node_count)
        self._along_direction = unknowns.along_direction(
            view.looks_deg + np.degrees(BEAM_ANGLE_RAD)
        )
        self._along_frequency, self._offset = unknowns.along_frequency(), unknowns.offset()
        self.values = self._scale * power[self._used] / power[self._stronger]
        self.speckle_variance = self.values**2 * bands.variance[0, self._used]

    def predict(self, x: Floats) -> tuple[Floats, Floats]:
        """Return F(X) and its Jacobian (2.65), (datum, unknown)."""
        power, by_unknowns = self._echo(x)
        by_unknowns = (
            self._along_direction.T @ by_unknowns.transpose(2, 0, 1) @ self._along_frequency
        )
        by_unknowns = by_unknowns.reshape(power.size, -1)
        line, line_gradient = float(power[self._stronger]), by_unknowns[self._stronger]
        ratio = power[self._used].astype(float) / line
        jacobian = (by_unknowns[self._used] - ratio[:, None] * line_gradient) / line
        return self._scale * ratio, self._scale[:, None] * jacobian

    def fitted(self, x: Floats) -> FittedEcho:
        """Return the model in every band, scaled to the measured stronger line."""
        per_bin = self._echo(x)[0] / self._bands.bin_count
        total = per_bin * self._bands.snr[:, self._stronger, None] / per_bin[self._stronger]
        return FittedEcho(self._bands, total, total * self._bands.is_line, np.ones_like(total))

    def _echo(self, x: Floats) -> tuple[Floats, Floats]:
        grid = x.reshape(self._along_direction.shape[1], -1)
        log_spectrum = self._along_direction @ grid @ self._along_frequency.T + self._offset
        return echo_and_jacobian(self._model, log_spectrum)
