"""Thresholds of the masks and of the quality tests."""

from typing import Literal, Self

from pydantic import Field, model_validator

from hfcore.site.section import Section

# The k0·Hs at which waves are suspect, and at which they fail.
SECOND_ORDER_K0_HS = (1.5, 2)  # the limit usually quoted for Barrick's theory
HIGH_SEA_K0_HS = (5, 8)  # from simulation with the high-sea echo


class Thresholds(Section):
    """A table with pairs of ``suspect`` and ``fail`` keys."""

    @model_validator(mode="after")
    def _suspect_comes_first(self) -> Self:
        for suspect in sorted(self.model_fields_set):
            fail = suspect.replace("suspect", "fail")
            if fail == suspect or fail not in self.model_fields_set:
                continue
            if None in (getattr(self, suspect), getattr(self, fail)):
                continue
            excess = getattr(self, suspect) - getattr(self, fail)
            if (-excess if suspect.startswith("low_") else excess) > 0:
                raise ValueError(f"{suspect} lies beyond {fail}; swap them")
        return self


class MaskSettings(Thresholds):
    """The ``[masks]`` table."""

    surf_distance_m: float = Field(default=500, ge=0, description="Width of the surf zone.")
    surf_hs_over_depth: float = Field(
        default=0.4, gt=0, description="Waves break where Hs exceeds this share of the depth."
    )
    max_land_path_m: float = Field(
        default=200, ge=0, description="Land that a beam may cross beyond its own shore."
    )
    max_measured_land_path_m: float = Field(
        default=10_000,
        ge=0,
        description="Behind more than `max_land_path_m`, a radial from a compact station or a "
        "radial file is only suspect, up to this much land.",
    )
    current_range_km: float | None = Field(
        default=None,
        gt=0,
        description="Reach for currents and wind. Left out: 50 km × 24.5 MHz / f.",
    )
    hs_range_km: float | None = Field(
        default=None,
        gt=0,
        description="Reach for height and periods. Left out: 40 km × 24.5 MHz / f.",
    )
    direction_range_km: float | None = Field(
        default=None, gt=0, description="Reach for wave direction. Left out: 30 km × 24.5 MHz / f."
    )
    min_current_snr_db: float = Field(
        default=10, description="Stronger Bragg line over the noise, for currents and wind."
    )
    min_hs_snr_db: float = Field(
        default=4, description="Second order over the noise, for height and periods."
    )
    min_direction_snr_db: float = Field(
        default=6, description="Second order over the noise, for wave direction."
    )
    min_crossing_angle_deg: float = Field(
        default=30, gt=0, le=90, description="Two beams must be this far from parallel."
    )
    right_angle_margin_deg: float = Field(
        default=10, ge=0, lt=90, description="Waves this near to square with a beam are suspect."
    )
    high_k0_hs_suspect: float | None = Field(
        default=None,
        gt=0,
        description=f"Sea near the limit of the theory. Left out: {HIGH_SEA_K0_HS[0]}, or "
        f"{SECOND_ORDER_K0_HS[0]} where only second order is fitted.",
    )
    high_k0_hs_fail: float | None = Field(
        default=None,
        gt=0,
        description=f"Sea too high for the theory. Left out: {HIGH_SEA_K0_HS[1]}, or "
        f"{SECOND_ORDER_K0_HS[1]} where only second order is fitted.",
    )
    low_k0_hs_suspect: float = Field(default=0.2, ge=0, description="Sea that is hard to measure.")
    low_k0_hs_fail: float = Field(default=0.1, ge=0, description="Sea too low to measure.")
    misfit_suspect: float = Field(
        default=1.5, gt=0, description="Misfit of the echo; up to about 1 is good."
    )
    misfit_fail: float = Field(default=3, gt=0, description="Misfit of the echo.")
    hs_error_suspect: float = Field(
        default=0.2, gt=0, description="Standard error over Hs, from two or more stations."
    )
    hs_error_fail: float = Field(
        default=0.35, gt=0, description="Standard error over Hs, from two or more stations."
    )
    wind_error_suspect_deg: float = Field(
        default=10, gt=0, description="Standard error of the wind."
    )
    wind_error_fail_deg: float = Field(default=15, gt=0, description="Standard error of the wind.")
    single_station_hs: Literal["outage", "always", "never"] = Field(
        default="outage",
        description="When one station alone may give a height: `outage` is while another array is "
        "down, or at a site with only one.",
    )


class QualitySettings(Thresholds):
    """The ``[quality]`` table: the quality tests."""

    temporal_tests: bool = Field(
        default=True,
        description="Run the rate-of-change and flat-line tests, which need the hour before.",
    )
    speed_suspect_m_s: float = Field(
        default=1.5, gt=0, description="Speed of a radial or a vector."
    )
    speed_fail_m_s: float = Field(default=2.5, gt=0, description="Speed of a radial or a vector.")
    gdop_suspect: float = Field(default=2, gt=0, description="Geometric dilution of precision.")
    gdop_fail: float = Field(default=4, gt=0, description="Geometric dilution of precision.")
    current_error_suspect_m_s: float = Field(
        default=0.1, gt=0, description="Standard error of u or v, or of a scattered radial."
    )
    current_error_fail_m_s: float = Field(
        default=0.2, gt=0, description="That standard error, without its shared part."
    )
    current_error_suspect_share: float = Field(
        default=0.5,
        ge=0,
        description="Shared errors make a value suspect only once its error also exceeds this "
        "share of the hour's usual speed.",
    )
    strong_current_m_s: float = Field(
        default=0.4,
        gt=0,
        description="Where a station's usual speed exceeds this, the limits on own errors and on "
        "the distance from neighbours grow in proportion.",
    )
    low_radial_count_suspect: int = Field(
        default=50, ge=0, description="A radial file with fewer usable rows is suspect."
    )
    low_radial_count_fail: int = Field(
        default=20, ge=0, description="A radial file with fewer usable rows fails."
    )
    low_radial_density_suspect: float = Field(
        default=0.2,
        ge=0,
        le=1,
        description="Rows around a cell, as a share of those that a full radial file would have.",
    )
    current_neighbor_suspect_m_s: float = Field(
        default=0.3,
        gt=0,
        description="Distance of a radial or a vector from its neighbours' median.",
    )
    current_neighbor_fail_m_s: float = Field(
        default=0.5,
        gt=0,
        description="Distance of a radial or a vector from its neighbours' median.",
    )
    current_change_m_s: float = Field(
        default=0.36, gt=0, description="A vector that changes by more in an hour is suspect."
    )
    current_flat_m_s: float = Field(
        default=1e-4, ge=0, description="A vector that changes by less between products is suspect."
    )
    hs_suspect_m: float = Field(default=8, gt=0, description="Wave height.")
    hs_fail_m: float = Field(default=20, gt=0, description="Wave height.")
    min_period_s: float = Field(default=2, ge=0, description="A shorter mean period fails.")
    max_period_s: float = Field(default=25, gt=0, description="A longer mean period fails.")
    hs_neighbor_suspect: float = Field(
        default=0.25,
        gt=0,
        description="Distance of Hs from its neighbours' median, as a share of that.",
    )
    hs_neighbor_fail: float = Field(
        default=0.5,
        gt=0,
        description="Distance of Hs from its neighbours' median, as a share of that.",
    )
    hs_change_m: float = Field(
        default=1, gt=0, description="A height that changes by more in an hour is suspect."
    )
    hs_flat_m: float = Field(
        default=1e-5, ge=0, description="A height that changes by less between products is suspect."
    )
