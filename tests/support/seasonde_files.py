"""SeaSonde and LLUV files written from their layouts, and a toy sea to put in them.

The toy has first-order echo only, and shares no code with the simulator.
"""

import struct
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from hfcore.geometry import WGS84

NOON = datetime(2024, 3, 1, 12)
FREQUENCY_HZ, BINS, RANGES, CELL_M = 13.5e6, 512, 12, 2000.0
DOPPLER_HZ = (np.arange(BINS) - (BINS // 2 - 1)) * 2 / BINS
WAVELENGTH_M = 299_792_458 / FREQUENCY_HZ
BRAGG_HZ = np.sqrt(9.81 / (np.pi * WAVELENGTH_M))
PLACES = {"S": (0.0, -0.08), "N": (0.0, 0.08)}
FACING_DEG = 90.0
SITE = """
name = "toy"
storage = { recordings = "recordings", products = "products" }
grid.longitude = { start = 0.05, step = 0.02, count = 6 }
grid.latitude = { start = -0.1, step = 0.02, count = 11 }
sea = { depth_m = 500, coastline = "none" }
"""


def ideal_response(angle_deg):
    angle = np.radians(angle_deg)
    return np.stack([np.cos(angle), np.sin(angle), np.ones(angle.shape)], -1).astype(complex)


def bent_response(angle_deg):
    angle = np.radians(angle_deg)
    loops = 1.3 * np.exp(0.9j + 0.2j * np.sin(angle)), 0.7 * np.exp(-0.5j + 0.1 * np.cos(angle))
    return ideal_response(angle_deg) * np.stack([*loops, np.ones(angle.shape)], -1)


def pattern_text(response=bent_response, bearing=FACING_DEG, code="S", footer=""):
    angle_deg = np.arange(-100.0, 101)
    loops, quality = response(angle_deg).T[:2], np.zeros(angle_deg.size)
    blocks = [angle_deg, *(b for x in loops for b in (x.real, quality, x.imag, quality))]
    rows = (block[n : n + 7] for block in blocks for n in range(0, angle_deg.size, 7))
    lines = [f" {angle_deg.size}", *("".join(f"{x:13.7f}" for x in row) for row in rows)]
    lines += [f" {bearing}  ! Antenna Bearing", f" {code}  ! Site Code", " a remark", footer]
    return "\n".join(lines)


def toy_covariance(current, station="S", response=bent_response, spectra=4, seed=0):
    """Rings of a sea east of the station; ``current(east_m, north_m)`` is from the equator."""
    rng, bearing_deg = np.random.default_rng(seed), np.arange(1.0, 180, 2)
    east, north = np.sin(np.radians(bearing_deg)), np.cos(np.radians(bearing_deg))
    range_m = CELL_M * np.arange(1, RANGES + 1)[:, None]
    u, v = current(range_m * east, range_m * north + 110_574 * PLACES[station][1])
    shift_hz = -2 * (u * east + v * north + 0 * range_m)[..., None] / WAVELENGTH_M
    approaching = 0.55 + 0.45 * np.cos(np.radians(bearing_deg - 60))[:, None]
    echo = sum(
        1e3 * share * np.exp(-0.5 * ((DOPPLER_HZ - side * BRAGG_HZ - shift_hz) / 0.003) ** 2)
        for side, share in ((1, approaching), (-1, 1 - approaching))
    )
    gains = response(FACING_DEG - bearing_deg)
    products = (gains[:, :, None] * gains[:, None].conj()).reshape(-1, 9)
    mean = (echo.swapaxes(1, 2) @ products).reshape(RANGES, BINS, 3, 3) + np.eye(3)
    voltage = np.linalg.cholesky(mean) @ (rng.normal(size=(RANGES, BINS, 3, spectra, 2)) @ [1, 1j])
    return 1e-12 * voltage @ voltage.conj().swapaxes(-1, -2) / spectra


def cs_bytes(covariance, time=NOON, version=6, kind=2, code="S", place=None, zone="UTC"):
    ranges, bins = covariance.shape[:2]
    blocks = {b"XTRA": b"?" * 5, b"ZONE": zone.encode() + b"\0"}
    blocks |= {b"LOCA": struct.pack(">3d", place[1], place[0], 0)} if place else {}
    rest = b"".join(key + struct.pack(">I", len(data)) + data for key, data in blocks.items())
    rest = {4: b"", 5: bytes(28), 6: bytes(28) + struct.pack(">I", len(rest)) + rest}[version]
    seconds = int((time - datetime(1904, 1, 1)).total_seconds())
    header = (
        struct.pack(">hIihi", version, seconds, len(rest) + 62, kind, len(rest) + 56)
        + struct.pack(">4s4i", code.encode(), len(rest) + 48, 15, 0, 0)
        + struct.pack(">3f", FREQUENCY_HZ / 1e6 + 0.0375, 2, 75)
        + struct.pack(">4ifi", 0, bins, ranges, 1, CELL_M / 1000, len(rest))
    )
    rows = [covariance[..., n, n].real * (-1 if n == 2 else 1) for n in range(3)]
    rows += [covariance[..., i, j].copy().view(float) for i, j in ((0, 1), (0, 2), (1, 2))]
    rows += [np.ones((ranges, bins))] * (kind == 2)
    return header + rest + np.hstack(rows).astype(">f4").tobytes()


def ruv_text(current=(0.2, -0.3), station="S", time=NOON, step_deg=5, **keys):
    """Radials of a uniform current, east of a station. A key given as None is left out."""
    longitude, latitude = PLACES[station]
    rows = []
    for range_m in CELL_M * np.arange(1, RANGES + 1):
        for bearing_deg in range(5, 180, step_deg):
            east, north, head_deg = WGS84.fwd(longitude, latitude, bearing_deg, range_m)
            head = np.radians(head_deg)
            cm_s = 100 * (current[0] * np.sin(head) + current[1] * np.cos(head))
            rows.append(f"  {cm_s:.3f} {north:.7f} {east:.7f} 0 999.0 {head_deg % 360:.1f}")
    keys = {
        "CTF": "1.00",
        "FileType": 'LLUV rdls "RadialMap"',
        "Site": f'{station} ""',
        "TimeStamp": f"{time:%Y %m %d  %H %M %S}",
        "TimeZone": '"UTC" +0.000 0',
        "TimeCoverage": "75.000 Minutes",
        "Origin": f"{latitude} {longitude}",
        "RangeResolutionKMeters": CELL_M / 1000,
        "AngularResolution": f"{step_deg} Deg",
        "TransmitCenterFreqMHz": FREQUENCY_HZ / 1e6,
        "TableType": "LLUV RDL9",
        "TableColumnTypes": "VELO LATD LOND VFLG ETMP HEAD",
        "TableRows": len(rows),
    } | keys
    lines = [f"%{key}: {value}" for key, value in keys.items() if value is not None]
    second = ["%TableType: rads rad1", "%TableStart: 2", "%  1 2 3", "%TableEnd: 2"]
    return "\n".join([*lines, "%TableStart:", "%% cm/s", *rows, "%TableEnd:", *second, "%End:\n"])


def with_columns(text, **columns):
    """Set or add columns of a radial file. Each is a function of the table, or values."""
    head, _, rest = text.partition("%% cm/s\n")
    rows, end, tail = rest.partition("\n%TableEnd:")
    codes = head.partition("%TableColumnTypes: ")[2].partition("\n")[0]
    table = pd.DataFrame(np.loadtxt(rows.split("\n")), columns=codes.split()).assign(**columns)
    rows = table.to_csv(sep=" ", header=False, index=False, lineterminator="\n").rstrip()
    return f"{head.replace(codes, ' '.join(table))}%% cm/s\n{rows}{end}{tail}"


def write_toy_site(folder, *, compact="", radials="", more=""):
    """Write the site file and patterns of the stations named, and return its path."""
    text = SITE + more
    for name in compact + radials:
        longitude, latitude = PLACES[name]
        text += f'\n[[stations]]\nid = "{name}"\nlongitude = {longitude}\nlatitude = {latitude}\n'
        if name in compact:
            Path(folder, f"MeasPattern_{name}.txt").write_text(pattern_text(code=name))
            text += f'antenna_pattern = "MeasPattern_{name}.txt"\n'
    Path(folder, "site.toml").write_text(text)
    return Path(folder, "site.toml")


def write_recording(folder, station, name, content):
    path = Path(folder, "recordings", station, f"{NOON:%Y/%m/%d}", name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
