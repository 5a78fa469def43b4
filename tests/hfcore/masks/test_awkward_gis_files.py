"""Coastlines with unreadable attributes, and coastlines and grids that are too large."""

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
from rasterio.transform import Affine

from hfcore.errors import SiteError
from tests.hfcore.masks.test_gis_files import LAND, assert_depths, land_cells, write_tiff, zipped


def layer(path, shapes, **fields):
    geopandas.GeoDataFrame(fields, geometry=shapes, crs=4326).to_file(path)
    return path


@pytest.mark.parametrize("stated", ["UTF-8", "932", "no such code page", None])
@pytest.mark.parametrize("spoiled", [b"Strase", b"place"], ids=["text", "heading"])
def test_attribute_text_in_another_encoding_does_not_matter(tmp_path, stated, spoiled):
    path = layer(tmp_path / "coast.shp", [LAND], place=["Strase"])
    table, page = path.with_suffix(".dbf"), path.with_suffix(".cpg")
    table.write_bytes(table.read_bytes().replace(spoiled, spoiled[:-2] + b"\xdf\x81"))
    page.write_text(stated) if stated else page.unlink()
    assert land_cells(path) == [True] + [False] * 7


@pytest.mark.parametrize("name", ["coast.shp", "coast.zip", "coast.gpkg"])
def test_only_shapes_near_the_site_count_towards_the_limit(tmp_path, monkeypatch, name):
    def saved(stem, shapes):
        path = tmp_path / f"{stem}-{name}"
        if path.suffix != ".zip":
            return layer(path, shapes)
        layer(tmp_path / f"{stem}.shp", shapes)
        return zipped(path, {f"a/{p.name}": p.read_bytes() for p in tmp_path.glob(f"{stem}.*")})

    monkeypatch.setattr("hfcore.readers.layer_size._MOST_POINTS", 100)
    far = [shapely.Point(east, 40).buffer(0.1) for east in range(5)]
    assert land_cells(saved("far", [LAND, *far])) == [True] + [False] * 7
    with pytest.raises(SiteError, match="limit of 100 points near the site"):
        land_cells(saved("near", [shapely.Point(0, 0).buffer(0.01)] * 2))
    with pytest.raises(SiteError, match="limit of 100 points in one shape"):
        land_cells(saved("long", [LAND.segmentize(0.01)]))


@pytest.mark.parametrize(
    ("side", "bands", "tile", "limit"),
    [
        (200_000, 1, 2048, "2,000,000,000 pixels around"),
        (20_000, 1, 16_384, "pixels in one block"),
        (100, 3000, 16, "32 bands"),
    ],
)
def test_oversized_rasters_are_refused_at_a_stated_limit(tmp_path, side, bands, tile, limit):
    path, pixel = tmp_path / "floor.tif", Affine(0.4 / side, 0, -0.2, 0, -0.4 / side, 0.2)
    layout = {"tiled": True, "blockxsize": tile, "blockysize": tile, "sparse_ok": True}
    rasterio.open(
        path, "w", "GTiff", side, side, bands, "EPSG:4326", pixel, np.int16, **layout
    ).close()
    with pytest.raises(SiteError, match=rf"floor\.tif: too large: .*{limit}"):
        assert_depths(path)


def test_a_raster_wider_than_one_read_is_put_together(tmp_path):
    east, north = np.meshgrid(-0.3 + 5e-5 * np.arange(0.5, 12_000), 0.3 - 0.01 * np.arange(0.5, 60))
    pixel = Affine(5e-5, 0, -0.3, 0, -0.01, 0.3)
    layout = {"tiled": True, "blockxsize": 48, "blockysize": 16}
    assert_depths(write_tiff(tmp_path / "a.tif", -1000 * east - 100 * north, pixel=pixel, **layout))
