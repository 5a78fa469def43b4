"""The quantities that a buoy and the radar both measure."""

from dataclasses import dataclass

from hfcore.errors import BuoyFileError
from hfcore.products.variables import VARIABLES
from hfcore.support.units import Unit, conversion_factor, is_blank


@dataclass(frozen=True)
class Quantity:
    """One thing to compare. Directions are where waves or wind come from."""

    name: str
    label: str
    units: Unit
    standard_names: tuple[str, ...]
    lowest: float
    highest: float

    @property
    def is_direction(self) -> bool:
        return self.units == "degree"


def _published(name: str, label: str, units: Unit, *other_standard_names: str) -> Quantity:
    own = (VARIABLES["waves"] | VARIABLES["currents"])[name]["standard_name"]
    return Quantity(name, label, units, (own, *other_standard_names), *_PLAUSIBLE[units])


_PLAUSIBLE = {"m": (0.001, 25), "s": (0.5, 40), "degree": (-180, 360), "m/s": (-6, 6)}
_MEAN_FROM = "sea_surface_wave_mean_from_direction"
_UPCROSSING = "sea_surface_wave_zero_upcrossing_period"

QUANTITIES = {
    quantity.name: quantity
    for quantity in (
        _published("hs", "Wave height Hs", "m"),
        _published("peak_period", "Peak period Tp", "s"),
        _published("mean_period", "Mean period Tm01", "s"),
        _published("zero_crossing_period", "Zero-crossing period Tm02", "s", _UPCROSSING),
        _published("energy_period", "Energy period Te", "s"),
        _published("mean_direction", "Mean direction", "degree", _MEAN_FROM),
        _published("peak_direction", "Peak direction", "degree"),
        _published("wind_direction", "Wind direction", "degree"),
        _published("u", "Eastward current", "m/s", "eastward_sea_water_velocity"),
        _published("v", "Northward current", "m/s", "northward_sea_water_velocity"),
    )
}


def unit_factor(quantity: Quantity, unit: str, where: str) -> float:
    """Return what turns values in `unit` into the quantity's own. No unit means its own."""
    factor = 1.0 if is_blank(unit) else conversion_factor(unit, quantity.units)
    if factor is None:
        raise BuoyFileError(f"{where}: cannot convert {unit!r} to {quantity.units}")
    return factor
