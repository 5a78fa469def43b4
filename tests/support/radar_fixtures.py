import pytest

from flows.processing import staging
from hfcore import pipeline
from tests.support.radar import Radar

_spectra, _products, _files = {}, {}, {}


@pytest.fixture(params=["folder", "s3"])
def root(request, tmp_path):
    """An empty location of each kind."""
    if request.param == "s3":
        return request.getfixturevalue("s3").new_bucket()
    return str(tmp_path / "storage")


@pytest.fixture
def radar(tmp_path, root):
    """A site without recordings yet, once in a folder and once on S3."""
    return Radar(tmp_path / "site", root)


@pytest.fixture
def local_radar(tmp_path):
    return Radar(tmp_path / "site")


@pytest.fixture
def s3_radar(tmp_path, s3):
    return Radar(tmp_path / "site", s3.new_bucket())


@pytest.fixture
def remembered_science(monkeypatch):
    """Do the real computation once for each input, in tests that publish it many times over."""
    measure, make, write = pipeline.measure, pipeline.make_products, staging.write_product

    def measure_once(recording, site, station, window):
        contents = (
            recording.power.values.tobytes(),
            str(recording.time.values),
            str(recording.attrs),
        )
        key = contents, pipeline.settings_digest(site), station.id, window
        if key not in _spectra:
            _spectra[key] = measure(recording, site, station, window)
        return _spectra[key]

    def make_products(site, time, spectra, inputs, previous):
        assert previous is None
        key = site.name, pipeline.settings_digest(site), time, repr(inputs)
        if key not in _products:
            _products[key] = make(site, time, spectra, inputs)
        return _products[key]

    def write_product(product, path):
        if id(product) not in _files:
            write(product, path)
            _files[id(product)] = path.read_bytes()
        path.write_bytes(_files[id(product)])

    monkeypatch.setattr(pipeline, "measure", measure_once)
    monkeypatch.setattr(pipeline, "make_products", make_products)
    monkeypatch.setattr(staging, "write_product", write_product)
