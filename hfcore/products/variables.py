"""Names, units and descriptions of everything that the products hold."""

from typing import Any

import numpy as np

from hfcore.quality import Flag, Reason

Attributes = dict[str, Any]

# What a file holds where a float is missing. NCO compares by equality, so NaN would spoil its
# averages. Releases 0.1.0 and 0.2.0 stored NaN: read each file by its own _FillValue.
FILL_VALUE = np.float32(-9999)

_WAVE = "sea_surface_wave_"
_PEAK = "_at_variance_spectral_density_maximum"
_MOMENT = _WAVE + "mean_period_from_variance_spectral_density_{}_frequency_moment"


def _measured(standard_name: str, units: str, long_name: str) -> Attributes:
    return {
        "standard_name": standard_name,
        "long_name": long_name,
        "units": units,
        "coverage_content_type": "physicalMeasurement",
    }


def _qualifying(standard_name: str, units: str, long_name: str) -> Attributes:
    content = {"coverage_content_type": "qualityInformation"}
    return _measured(standard_name, units, long_name) | content


def _diagnostic(long_name: str) -> Attributes:
    """A measure for which CF has no standard name. Its units have no decibel either."""
    return {"long_name": long_name, "units": "1", "coverage_content_type": "qualityInformation"}


def _flag(standard_name: str, long_name: str) -> Attributes:
    return _qualifying(standard_name, "1", long_name) | {
        "flag_values": np.array(list(Flag), np.int16),
        "flag_meanings": " ".join(flag.name.lower() for flag in Flag),
    }


def _verdict(name: str, subject: str) -> dict[str, Attributes]:
    why = f"why {subject} is missing or suspect"
    reasons = _qualifying("status_flag", "1", why) | {
        "flag_masks": np.array(list(Reason), np.int32),
        "flag_meanings": " ".join(str(reason.name).lower() for reason in Reason),
    }
    summary = _flag("aggregate_quality_flag", f"summary flag of {subject}")
    return {f"{name}_flag": summary, f"{name}_reasons": reasons}


def _tests(name: str, subject: str, *tests: str) -> dict[str, Attributes]:
    return {
        f"{name}_{test}_flag": _flag(
            "quality_flag" if test in ("gdop", "uncertainty") else f"{test}_test_quality_flag",
            f"{test.replace('_', ' ')} test of {subject}",
        )
        for test in tests
    }


def _described(
    values: dict[str, Attributes], errors: tuple[str, ...], qualifiers: dict[str, Attributes]
) -> dict[str, Attributes]:
    """Add standard errors to some of the values, and tie each value to what qualifies it."""
    described = {}
    for name, attributes in values.items():
        ancillary = [f"{name}_error"] * (name in errors) + list(qualifiers)
        described[name] = attributes | {"ancillary_variables": " ".join(ancillary)}
        if name in errors:
            described[f"{name}_error"] = _qualifying(
                f"{attributes['standard_name']} standard_error",
                attributes["units"],
                f"standard error of {attributes['long_name']}",
            )
    return described | qualifiers


def _partition(name: str, cf_name: str, subject: str) -> dict[str, Attributes]:
    prefix = f"sea_surface_{cf_name}_wave_"
    return {
        f"{name}_hs": _measured(f"{prefix}significant_height", "m", f"{subject} height"),
        f"{name}_peak_period": _measured(f"{prefix}period{_PEAK}", "s", f"{subject} peak period"),
        f"{name}_direction": _measured(
            f"{prefix}from_direction", "degree", f"direction the {subject} comes from"
        ),
    }


_COMMON_TESTS = ("gross_range", "neighbor", "rate_of_change", "flat_line")

_VECTORS = _described(
    {
        "u": _measured("surface_eastward_sea_water_velocity", "m s-1", "eastward current"),
        "v": _measured("surface_northward_sea_water_velocity", "m s-1", "northward current"),
    },
    ("u", "v"),
    {
        **_verdict("current", "the current"),
        **_tests("current", "the current", "location", "gdop", "uncertainty", *_COMMON_TESTS),
        "gdop": _diagnostic("geometric dilution of precision"),
        "uv_correlation": _diagnostic("correlation of the errors of u and v"),
        "station_count": _qualifying("number_of_observations", "1", "number of usable radials"),
    },
)
_RADIALS = _described(
    {
        "radial_velocity": _measured(
            "radial_sea_water_velocity_toward_instrument", "m s-1", "current towards the station"
        )
    },
    ("radial_velocity",),
    {
        **_verdict("radial", "the radial"),
        "bragg_snr_db": _diagnostic("stronger Bragg line over the noise, in dB"),
    },
)
_STATIONS = {
    "radial_direction": _measured(
        "direction_of_radial_vector_toward_instrument", "degree", "direction to the station"
    )
    | {"coverage_content_type": "auxiliaryInformation"},
    "noise_db": _diagnostic("median noise level, in dB of the station's own units"),
    "noise_by_range_db": _diagnostic("noise level, in dB of the station's own units"),
    "station_status": _qualifying("status_flag", "1", "what the station gave")
    | {
        "flag_values": np.arange(3, dtype=np.int16),
        "flag_meanings": "missing no_echo contributed",
    },
}
_HEIGHTS = _described(
    {
        "hs": _measured(_WAVE + "significant_height", "m", "significant wave height"),
        "peak_period": _measured(f"{_WAVE}period{_PEAK}", "s", "peak period"),
        "mean_period": _measured(_MOMENT.format("first"), "s", "mean period Tm01"),
        "zero_crossing_period": _measured(_MOMENT.format("second"), "s", "mean period Tm02"),
        "energy_period": _measured(_MOMENT.format("inverse"), "s", "energy period"),
    },
    ("hs", "mean_period", "energy_period"),
    {
        **_verdict("hs", "wave height and period"),
        **_tests("hs", "wave height", *_COMMON_TESTS),
        "misfit": _diagnostic("misfit of the modelled echo; up to about 1 is good"),
        "tail_fraction": _diagnostic("share of Hs assumed outside the constrained band"),
        "wave_station_count": _diagnostic("number of stations in the inversion"),
    },
)
_HS_BOUNDS = {
    f"hs_{end}": {
        "units": "m",
        "long_name": f"{end} end of the 90% interval of significant wave height",
        "coverage_content_type": "qualityInformation",
    }
    for end in ("lower", "upper")
}
_HEIGHTS |= _HS_BOUNDS
_HEIGHTS["hs"]["ancillary_variables"] += " " + " ".join(_HS_BOUNDS)
_DIRECTION_VERDICT = _verdict("direction", "wave direction")
_DIRECTIONS = _described(
    {
        "mean_direction": _measured(
            _WAVE + "from_direction", "degree", "mean direction the waves come from"
        ),
        "peak_direction": _measured(
            f"{_WAVE}from_direction{_PEAK}", "degree", "direction the peak waves come from"
        ),
        "spread": _measured(_WAVE + "directional_spread", "degree", "directional spread"),
        **_partition("swell", "swell", "swell"),
        **_partition("wind_sea", "wind", "wind sea"),
    },
    ("mean_direction",),
    _DIRECTION_VERDICT,
)
_WIND = _described(
    {"wind_direction": _measured("wind_from_direction", "degree", "direction the wind comes from")},
    ("wind_direction",),
    _verdict("wind", "wind direction"),
)
_WAVE_CONTEXT = {
    "constrained_band": _qualifying(
        "wave_frequency", "s-1", "lowest and highest frequency that the echo constrains"
    ),
    "second_order_snr_db": _diagnostic("second-order echo over the noise, in dB"),
    "water_depth": _measured("sea_floor_depth_below_sea_surface", "m", "water depth used")
    | {"coverage_content_type": "auxiliaryInformation"},
}
_SPECTRA = _described(
    {
        "efth": _measured(
            _WAVE + "directional_variance_spectral_density",
            "m2 s degree-1",
            "directional wave spectrum",
        )
    },
    (),
    _DIRECTION_VERDICT,
)

VARIABLES: dict[str, dict[str, Attributes]] = {
    "currents": _VECTORS | _RADIALS | _STATIONS,
    "waves": _HEIGHTS | _DIRECTIONS | _WIND | _WAVE_CONTEXT,
    "spectra": _SPECTRA,
}
_CORRECTION = {"coverage_content_type": "auxiliaryInformation"}
ANTENNA_VARIABLES: dict[str, Attributes] = {  # in the currents of sites with an antenna list
    "antenna_phase_correction": _CORRECTION
    | {"long_name": "phase that self-calibration added to the antenna", "units": "degree"},
    "antenna_gain_correction_db": _CORRECTION
    | {"long_name": "gain that self-calibration gave the antenna, in dB", "units": "1"},
    "antenna_status": _qualifying("status_flag", "1", "what became of the antenna")
    | {"flag_values": np.arange(3, dtype=np.int16), "flag_meanings": "not_recorded left_out used"},
    "calibration_status": _qualifying("status_flag", "1", "what self-calibration did")
    | {
        "flag_values": np.arange(6, dtype=np.int16),
        "flag_meanings": "not_tried corrected no_correction_needed echo_too_weak "
        "geometry_insufficient echo_does_not_fit",
    },
}
_COUNTS = ("station_count", "wave_station_count")


def product_variables(kind: str, *, has_antennas: bool) -> dict[str, Attributes]:
    """Return the descriptions of the variables that this release writes in a kind of product."""
    return VARIABLES[kind] | (ANTENNA_VARIABLES if has_antennas and kind == "currents" else {})


def stored_type(name: str, described: Attributes) -> np.dtype:
    """Return the type that a variable has in a file."""
    listed = described.get("flag_values", described.get("flag_masks"))
    if listed is not None:
        return listed.dtype
    return np.dtype(np.int16 if name in _COUNTS else np.float32)


LAYER_AXES = ("station", "edge")
"""The dimensions along which a variable is a stack of maps."""
# netCDF-Java cannot read a stack as a grid until it knows the axis. Its one type that is neither
# space nor time is that of an ensemble.
AS_LAYERS: Attributes = {"_CoordinateAxisType": "Ensemble"}

COORDINATES: dict[str, Attributes] = {
    "time": {
        "standard_name": "time",
        "long_name": "middle of the time window",
        "axis": "T",
        "units_metadata": "leap_seconds: none",
    },
    "lat": {
        "standard_name": "latitude",
        "long_name": "latitude",
        "units": "degrees_north",
        "axis": "Y",
    },
    "lon": {
        "standard_name": "longitude",
        "long_name": "longitude",
        "units": "degrees_east",
        "axis": "X",
    },
    "depth": {
        "standard_name": "depth",
        "long_name": "nominal depth of the measurement",
        "units": "m",
        "positive": "down",
        "axis": "Z",
    },
    "freq": {"standard_name": "wave_frequency", "long_name": "wave frequency", "units": "Hz"},
    "dir": {
        "standard_name": _WAVE + "from_direction",
        "long_name": "direction the waves come from",
        "units": "degree",
    },
    "station": {"long_name": "place in the list of the global attribute stations, from 1"}
    | AS_LAYERS,
    "antenna": {"long_name": "place in the station's antenna list, from 1"},
    "range": {"long_name": "distance from the station", "units": "m"},
    "edge": {"long_name": "0 for the lower edge of a band, 1 for the upper"} | AS_LAYERS,
}
