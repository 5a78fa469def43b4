"""Simulated seas, and the spectra and recordings that radars make of them."""

from hfcore.simulation.antenna_errors import AntennaErrors
from hfcore.simulation.currents import read_current_field
from hfcore.simulation.noise import NoiseRise
from hfcore.simulation.radar import Radar
from hfcore.simulation.recordings import Simulator
from hfcore.simulation.scene import Scene
from hfcore.simulation.seas import MixedSea, WaveSystem, bretschneider_mitsuyasu
from hfcore.simulation.speckle import Sampling
from hfcore.simulation.spectrum import MeasuredSpectrum, SideLobe, as_cell_spectra, measure_spectrum
from hfcore.simulation.truth import compare_with_truth, scene_truth, sea_parameters

__all__ = [
    "AntennaErrors",
    "MeasuredSpectrum",
    "MixedSea",
    "NoiseRise",
    "Radar",
    "Sampling",
    "Scene",
    "SideLobe",
    "Simulator",
    "WaveSystem",
    "as_cell_spectra",
    "bretschneider_mitsuyasu",
    "compare_with_truth",
    "measure_spectrum",
    "read_current_field",
    "scene_truth",
    "sea_parameters",
]
