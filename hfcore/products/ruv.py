"""One station's radial currents in CODAR's table format, which national networks take in."""

import json
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import hfcore
from hfcore.errors import SeaechoError
from hfcore.geometry import WGS84, bearing_and_range, near_longitude
from hfcore.products import simulated_stations, station_table
from hfcore.quality import Flag
from hfcore.site.network_code import network_code
from hfcore.site.station import Station

# Code, heading, unit and decimals. QFLG is ours; readers skip codes that they do not know.
_COLUMNS = (
    ("LOND", "Longitude", "(deg)", 7),
    ("LATD", "Latitude", "(deg)", 7),
    ("VELU", "U comp", "(cm/s)", 3),
    ("VELV", "V comp", "(cm/s)", 3),
    ("VFLG", "VectorFlag", "(GridCode)", 0),
    ("ETMP", "Temporal", "Quality", 3),
    ("EACC", "Accuracy", "(cm/s)", 3),
    ("XDST", "X Distance", "(km)", 4),
    ("YDST", "Y Distance", "(km)", 4),
    ("RNGE", "Range", "(km)", 4),
    ("BEAR", "Bearing", "(True)", 2),
    ("VELO", "Velocity", "(cm/s)", 3),
    ("HEAD", "Direction", "(True)", 2),
    ("SPRC", "Spectra", "RngCell", 0),
    ("QFLG", "Quality", "(QARTOD)", 0),
)
_WIDTH = 13
_NO_VALUE = 999.0
_LEAST_ERROR_CM_S = 0.001  # the last decimal; combiners drop a radial whose error is zero


def radials_ruv(currents: xr.Dataset, station: Station, *, for_network: bool = False) -> str:
    """Write the text of a ``.ruv`` file.

    Parameters
    ----------
    currents
        One hour of the currents product.
    station
        One of its stations.
    for_network
        Leave out what a network would misread. Neither HFRNet nor the European node reads
        ``QFLG``, so they take a suspect radial for a good one, and the node takes ``EACC`` for m/s.

    Returns
    -------
    str
        ASCII, with a row for each cell that has a radial. Velocity is in cm/s and positive
        towards the radar; ``HEAD`` is the direction towards the radar at the cell.
    """
    stations = station_table(currents)
    row = next((row for row, each in enumerate(stations) if each["id"] == station.id), None)
    if row is None or currents.sizes["time"] != 1:
        raise SeaechoError(f"a radial file needs one hour of currents that include {station.id!r}")
    radials = currents.isel(time=0, station=row)
    table, columns = _table(radials, station), list(_COLUMNS)
    if for_network:
        table = table[table["QFLG"] != Flag.SUSPECT]
        columns = [column for column in columns if column[0] != "EACC"]
    lines = [
        *_header(radials, station, stations[row]),
        "%TableType: LLUV RDL1",
        f"%TableColumns: {len(columns)}",
        f"%TableColumnTypes: {' '.join(code for code, *_ in columns)}",
        f"%TableRows: {len(table)}",
        "%TableStart:",
        "%%" + "".join(heading.rjust(_WIDTH) for _, heading, _, _ in columns),
        "%%" + "".join(unit.rjust(_WIDTH) for _, _, unit, _ in columns),
        *(
            "  " + "".join(f"{cell[code]:{_WIDTH}.{decimals}f}" for code, _, _, decimals in columns)
            for cell in table.to_dict("records")
        ),
        "%TableEnd:",
        f'%ProcessingTool: "seaecho" {hfcore.__version__}',
        "%End:",
    ]
    return "\n".join(lines) + "\n"


def _table(radials: xr.Dataset, station: Station) -> pd.DataFrame:
    towards_cm_s = 100 * radials["radial_velocity"].values.astype(float)
    measured = np.isfinite(towards_cm_s)
    longitude, latitude = (axis[measured] for axis in np.meshgrid(radials["lon"], radials["lat"]))
    bearing_deg, range_m, look_deg = bearing_and_range(station, longitude, latitude)
    head_deg, towards_cm_s = (look_deg + 180) % 360, towards_cm_s[measured]
    error_cm_s = 100 * radials["radial_velocity_error"].values[measured]
    error_cm_s = np.nan_to_num(np.maximum(error_cm_s, _LEAST_ERROR_CM_S), nan=_NO_VALUE)
    columns = {
        "LOND": near_longitude(longitude, 0),
        "LATD": latitude,
        "VELU": towards_cm_s * np.sin(np.radians(head_deg)),
        "VELV": towards_cm_s * np.cos(np.radians(head_deg)),
        "VFLG": np.zeros(longitude.size),
        "ETMP": error_cm_s,  # what combiners weight a SeaSonde's radials by
        "EACC": error_cm_s,
        "XDST": range_m / 1000 * np.sin(np.radians(bearing_deg)),
        "YDST": range_m / 1000 * np.cos(np.radians(bearing_deg)),
        "RNGE": range_m / 1000,
        "BEAR": bearing_deg,
        "VELO": towards_cm_s,
        "HEAD": head_deg,
        # hfradarpy's spatial test otherwise takes the least step in range for a cell's depth.
        "SPRC": range_m / _spacing_m(radials),
        "QFLG": radials["radial_flag"].values[measured],
    }
    return pd.DataFrame(columns).sort_values(["RNGE", "BEAR"])


def _header(radials: xr.Dataset, station: Station, noted: dict[str, Any]) -> list[str]:
    """HFRNet or the European node fails without any one of the keys up to the pattern."""
    settings = json.loads(radials.attrs["settings"])
    bearing_deg, range_m, _ = bearing_and_range(
        station, *np.meshgrid(radials["lon"], radials["lat"])
    )
    spacing_m = _spacing_m(radials)
    spacing_deg = np.degrees(spacing_m / max(range_m.max(), spacing_m))
    towards_grid_deg = np.angle(np.exp(1j * np.radians(bearing_deg)).mean(), deg=True)
    lines = [
        "%CTF: 1.00",
        '%FileType: LLUV rdls "RadialMap"',
        "%LLUVSpec: 2.00 2015 11 26",
        "%Manufacturer: seaecho",
        f'%Site: {_site_code(station, settings["stations"])} ""',
        f"%TimeStamp: {pd.Timestamp(radials['time'].values):%Y %m %d %H %M %S}",
        '%TimeZone: "UTC" +0.000 0',
        f"%TimeCoverage: {settings['schedule']['window_minutes']:.3f} Minutes",
        f"%Origin: {station.latitude:.7f} {near_longitude(station.longitude, 0):.7f}",
        '%GreatCircle: "WGS84" 6378137.000 298.257223563',
        f"%RangeResolutionKMeters: {spacing_m / 1000:.3f}",
        f"%AngularResolution: {max(round(spacing_deg), 1)} Deg",
        f"%AntennaBearing: {noted.get('antenna_bearing_deg', towards_grid_deg) % 360:.1f} True",
        f"%PatternType: {noted.get('antenna_pattern', 'ideal').capitalize()}",
    ]
    if frequency_hz := noted["radar_frequency_hz"]:
        lines.append(f"%TransmitCenterFreqMHz: {frequency_hz / 1e6:.6f}")
    if station.id in simulated_stations(radials.attrs):
        lines.append("%Simulated: made from simulated recordings; not for use as data")
    return lines


def _spacing_m(radials: xr.Dataset) -> float:
    """The side of a square as large as a cell. The rows are this far apart, not a range cell."""
    grid, latitude = json.loads(radials.attrs["settings"])["grid"], float(radials["lat"].mean())
    half_deg = grid["latitude"]["step"] / 2
    south, north = np.clip([latitude - half_deg, latitude + half_deg], -90, 90)
    east_m = WGS84.inv(0, latitude, grid["longitude"]["step"], latitude)[2]
    return float(np.sqrt(east_m * WGS84.inv(0, south, 0, north)[2]))


def _site_code(station: Station, stations: list[dict[str, Any]]) -> str:
    code = network_code(station.seasonde.site_code or station.id)
    for other in stations:
        name = other.get("seasonde", {}).get("site_code") or other["id"]
        if other["id"] != station.id and network_code(name) == code:
            raise SeaechoError(
                f"stations {station.id!r} and {other['id']!r} would share the code {code} "
                "in radial files; rename one"
            )
    return code
