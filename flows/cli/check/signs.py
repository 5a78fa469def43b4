"""Signs in the latest recordings that a station is mirrored, turned or misread."""

from collections.abc import Iterator
from contextlib import suppress

from flows.archive import HourFiles
from flows.cli.check.trial import Finding, Level, Trial, cell_count
from flows.processing.reading import sample_recording
from hfcore.doppler.cleaning.amplitude import amplitude_doubt
from hfcore.errors import RecordingError
from hfcore.site.station import Station
from hfcore.stations import kind_of
from hfcore.validation import signs
from hfcore.validation.baselines import baseline_disagreements

_VALIDATE = "seaecho validate with the vendor's radials tells which"
_VALIDATE_ALONE = "seaecho validate, with no file, tells which where three stations overlap"


def check_signs(trial: Trial) -> Iterator[Finding]:
    """Warn of what the sea cannot do, and name the settings that could be behind it."""
    if trial.files is None:
        return
    for station in trial.site.stations:
        for text in _doubts_of(trial, trial.files, station):
            yield Finding(Level.WARNING, f"station {station.id}", text)
    if (hour := trial.hour) is None:
        return
    suspects = _mirror_keys(trial, "corrections.mirror_doppler")
    for pair in baseline_disagreements(hour):
        advice = f"one seems reversed, so look at {suspects} and" if pair.is_reversed else "look at"
        text = (
            f"{' and '.join(pair.stations)} disagree along their baseline, by "
            f"{pair.difference_m_s:.2f} m/s in {cell_count(pair.cells)}; {advice} the "
            f"bearings of each; {_VALIDATE if len(hour.stations) < 3 else _VALIDATE_ALONE}"
        )
        yield Finding(Level.WARNING, "signs", text)
    if swell := signs.swell_from_land(hour):
        text = (
            f"the swell comes from the land in {swell.found} of {cell_count(swell.judged)} "
            f"tried, as when Doppler is mirrored; look at {suspects} of every station"
        )
        yield Finding(Level.WARNING, "signs", text)


def _doubts_of(trial: Trial, files: HourFiles, station: Station) -> Iterator[str]:
    inland = None
    with suppress(RecordingError):  # the recordings' own check has named the file
        if (recording := sample_recording(trial.site, files, station)) is not None:
            if doubt := amplitude_doubt(recording, station.corrections):
                yield doubt
            inland = signs.echo_over_land(recording, trial.site, station)
    keys = _mirror_keys(trial, "corrections.mirror_bearings_about_deg")
    for spectra in (one for one in trial.spectra if one.attrs["station"] == station.id):
        if kind_of(spectra).looks_all_ways:
            inland = signs.sources_over_land(spectra, trial.site, station)
            keys = "seasonde.antenna_bearing_deg"
        if station.wera.header_phases != "ignore" and signs.has_wrong_phases(spectra):
            yield "its antennas are out of phase after wera.header_phases; try its other values"
    if inland:
        yield (
            f"sea echo lies over land, at {inland.found:,} of {inland.judged:,} places; look at "
            f"{keys}, corrections.bearing_offset_deg and the coastline; {_VALIDATE}"
        )


def _mirror_keys(trial: Trial, correction: str) -> str:
    has_arrays = any(station.antennas for station in trial.site.stations)
    return f"wera.conjugate, {correction}" if has_arrays else correction
