import numpy as np

from hfcore import pipeline
from hfcore.hourly.currents import current_map
from hfcore.hourly.hour import Hour
from hfcore.site import load_site
from tests.support.seasonde_files import ruv_text, write_recording, write_toy_site


def test_a_station_that_is_placed_2_km_off_gives_the_same_vectors():
    path = write_toy_site(".", radials="SN")
    path.write_text(path.read_text().replace("latitude = -0.08", "latitude = -0.06"))
    site = load_site(path)
    files = {name: write_recording(".", name, "a", ruv_text(station=name)) for name in "SN"}
    spectra = [pipeline.recording_spectra(file, site, name) for name, file in files.items()]
    currents = current_map(Hour(site, spectra))
    assert currents.u.count() > 30
    assert np.hypot(currents.u - 0.2, currents.v + 0.3).mean() < 0.01
