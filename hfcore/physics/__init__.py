"""Sea waves and the radar echo that they make.

Equation numbers in this package are those of Kojima, Hashimoto, Sato and Yoshimatsu (2002), Report
of the Port and Airport Research Institute 41(1), which gives Barrick's (1972) theory in deep water.
"""

from hfcore.physics.cross_section import SeaEcho, Spectrum, sea_echo
from hfcore.physics.high_seas import high_sea_echo

__all__ = ["SeaEcho", "Spectrum", "high_sea_echo", "sea_echo"]
