"""The demo: simulate the Kashima radars, run the real flow, and compare with the truth."""

from collections.abc import Callable, Iterator
from pathlib import Path

import xarray as xr

from flows import times
from flows.archive import load_products
from flows.cli.making import make_hours
from flows.cli.simulate.recordings import make_recordings, netcdf_bytes, plan_recordings
from flows.processing.compiling import compiling_on_two_cores
from flows.sites import open_site
from flows.storage.output_folder import OutputFolder
from flows.storage.scratch import scratch_folder
from hfcore.errors import SeaechoError
from hfcore.simulation import compare_with_truth, kashima, scene_truth
from hfcore.simulation.compact import CompactSimulator
from hfcore.simulation.truth import QUANTITIES
from hfcore.site import Site

_SITE, _LAND, _BATHYMETRY = "site.toml", "land.geojson", "bathymetry.nc"
_TRUTH, _REPORT = "simulated-truth.nc", "report.html"
_DIGITS = {"m": 2, "s": 1, "degree": 0, "m/s": 3}


def run_demo(path: Path, say: Callable[[str], None]) -> None:
    """Fill a folder with a site, its recordings, their products and a report."""
    folder = OutputFolder(path, "demo")
    folder.check_free([_SITE, _LAND, _BATHYMETRY, _TRUTH, _REPORT, "recordings", "products"])
    hours = [times.as_utc(time) for time in kashima.TIMES]
    say(f"Simulating {len(hours)} hours of raw sweeps from two 24.515 MHz radars at Kashima")
    site_file = folder.write(_SITE, kashima.SITE_FILE.encode())
    folder.write(_LAND, kashima.land_geojson().encode())
    folder.write(_BATHYMETRY, netcdf_bytes(kashima.bathymetry()))
    site = open_site(site_file)
    # The solver compiles on the second core while this one simulates.
    with compiling_on_two_cores():
        truth = _simulate(folder, site, say)
        folder.write(_TRUTH, netcdf_bytes(truth))
        say("Running the flow")
        tally = make_hours(site_file, site, hours[0], hours[-1], force=False, allow_worse=False)
    if tally.failed:
        raise SeaechoError(f"the demo's flow failed: {tally.summary()}")
    products = (load_products(site, kind, hours[0], hours[-1]) for kind in ("waves", "currents"))
    say("\n" + "\n".join(_comparison(truth, *products)) + "\n")
    say(f"The last hour is a typhoon swell of up to {float(truth.hs.max()):.1f} m.")
    say("Writing the report")
    report = folder.write(_REPORT, _report(site))
    say(f"Site file: {site_file}")
    say(f"Products:  {site.storage.products}")
    say(f"Report:    {report}")


def _simulate(folder: OutputFolder, site: Site, say: Callable[[str], None]) -> xr.Dataset:
    """Write the recordings, and return the truth."""
    truths = []
    for spell in (kashima.TIMES[:-1], kashima.TIMES[-1:]):
        hours = [times.as_utc(time) for time in spell]
        simulator = CompactSimulator(site, kashima.scene(spell[0]))
        planned = plan_recordings(site, hours)
        for key, recording in make_recordings(simulator, planned, "beam_sweeps"):
            folder.write(f"recordings/{key}", recording.read_bytes())
            say(f"  recordings/{key}")
        truths.append(scene_truth(site, simulator.scene, hours, simulator.radar.frequency_hz))
    return xr.concat(truths, "time")


def _comparison(truth: xr.Dataset, *products: xr.Dataset) -> Iterator[str]:
    yield f"{'Against the simulated truth':30}{'values':>7}{'bias':>9}{'RMSE':>9}"
    for name, agreement in compare_with_truth(truth, *products).items():
        description, units = QUANTITIES[name]
        errors = f"{agreement.bias:+9.{_DIGITS[units]}f}{agreement.rmse:9.{_DIGITS[units]}f}"
        label = f"  {description} ({units})"
        yield f"{label:30}{agreement.count:7}{errors if agreement.count else ''}"


def _report(site: Site) -> bytes:
    from flows.archive.report import write_report

    with scratch_folder() as scratch:
        return write_report(site, scratch / _REPORT).read_bytes()
