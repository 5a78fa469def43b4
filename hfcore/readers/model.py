"""What every reader returns, and the limits that all of them keep."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Kind = Literal[
    "cell_spectra",
    "beam_spectra",
    "beam_sweeps",
    "antenna_sweeps",
    "antenna_series",
    "cross_spectra",
    "radials",
]

SIZE_LIMIT_BYTES = 2**31
RECOGNISED_WITHIN_BYTES = 516  # a WERA header, and the record length that may come before it
RADAR_BAND_HZ = (1e6, 3e8)
POSITION_TOLERANCE_M = 3000.0
LONGEST_RECORDING_S = 86_400.0
FASTEST_RADIAL_M_S = 100.0  # beyond it a number in a radial file is a code for no value
SIMULATED_MARK = "simulated by seaecho"
"""What the simulator writes wherever a format has room for a remark."""


class FormatError(Exception):
    """Why a file cannot be used. The registry puts the file's name in front."""


class AllFlagged(FormatError):
    """The file is sound, and the quality control that it went through left nothing of it."""


@dataclass(frozen=True)
class RecordingHeader:
    """What a recording says about itself.

    Attributes
    ----------
    format : str
        Name of the reader, such as ``netcdf`` or ``wera-sort``.
    starts : numpy.ndarray
        UTC start, one value or one per beam. Each lasts ``duration_s``.
    longitude, latitude, boresight_deg : float or None
        Where the station is and which way it faces, if the file says.
    receive_only : bool
        The transmitter was off, so the file holds noise and no sea echo.
    simulated : bool
        The file says that no radar measured it.
    """

    format: str
    kind: Kind
    station: str
    radar_frequency_hz: float
    duration_s: float
    starts: NDArray[np.datetime64]
    longitude: float | None = None
    latitude: float | None = None
    boresight_deg: float | None = None
    receive_only: bool = False
    simulated: bool = False

    def __post_init__(self) -> None:
        if not RADAR_BAND_HZ[0] <= self.radar_frequency_hz <= RADAR_BAND_HZ[1]:
            raise FormatError(
                f"its radar frequency, {self.radar_frequency_hz:g} Hz, is outside 1 to 300 MHz"
            )
        if not 0 < self.duration_s <= LONGEST_RECORDING_S:
            raise FormatError(f"its duration, {self.duration_s:g} s, is not between 0 and a day")

    @property
    def middles(self) -> NDArray[np.datetime64]:
        """The middle of the recording, or of each beam."""
        return middle_times(self.starts, self.duration_s)


def middle_times(starts: NDArray[np.datetime64], duration_s: float) -> NDArray[np.datetime64]:
    """Return the times half a duration after the starts."""
    return starts + np.timedelta64(round(duration_s * 500), "ms")


def says_simulated(attrs: Mapping[Any, Any]) -> bool:
    """Tell by a recording's attributes whether it is simulated."""
    source, stated = (str(attrs.get(key, "")).lower() for key in ("source", "simulated"))
    return source.startswith("simulated") or stated in ("1", "true")


def check_size(claimed_bytes: int) -> None:
    """Refuse a header that claims more data than the limit, before anything is allocated."""
    if claimed_bytes > SIZE_LIMIT_BYTES:
        raise FormatError(
            f"too large: it claims {claimed_bytes:,} bytes of data; "
            f"the size limit is {SIZE_LIMIT_BYTES:,}"
        )


def check_limit(count: int, limit: int, things: str, advice: str = "") -> None:
    """Refuse a file that has more of something than can be read quickly."""
    if count > limit:
        raise FormatError(f"too large: it has more than the limit of {limit:,} {things}{advice}")


def check_complete(found_bytes: int, needed_bytes: int) -> None:
    """Refuse a file that is shorter than its header says."""
    if found_bytes < needed_bytes:
        raise FormatError(
            f"truncated or still uploading: it has {found_bytes:,} bytes "
            f"of the {needed_bytes:,} that its header promises"
        )


def check_length(path: Path, needed_bytes: int) -> None:
    """Refuse a file that is not exactly as long as its header says."""
    check_size(needed_bytes)
    found_bytes = path.stat().st_size
    check_complete(found_bytes, needed_bytes)
    if found_bytes > needed_bytes:
        raise FormatError(
            f"its header does not fit its body: it has {found_bytes:,} bytes, not {needed_bytes:,}"
        )
