import pytest

from tests.support.hours import HOUR, Inversion, measured


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SEAECHO_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def inversion(monkeypatch):
    inversion = Inversion()
    monkeypatch.setattr("hfcore.hourly.fits.invert_views", inversion)
    return inversion


@pytest.fixture
def make(inversion):
    """Make an hour's products from given spectra, or from the same measurements everywhere."""
    from hfcore.pipeline import make_products

    def make(site, *spectra, hour=HOUR, previous=None, **measurements):
        spectra = spectra or [measured(site, s.id, **measurements) for s in site.stations]
        return make_products(site, hour, spectra, previous=previous)

    return make
