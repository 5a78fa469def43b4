from dataclasses import replace

import numpy as np
import pytest

from hfcore.waves.grid import DIRECTION_DEG, FREQUENCY_HZ
from hfcore.waves.method import Estimate, WaveField
from hfcore.waves.parameters import wave_parameters
from hfcore.waves.partitions import partition_parameters
from hfcore.waves.systems.errors import MEASURES
from hfcore.waves.systems.mirrors import resolve_mirrors
from tests.support.seas import SWELL, WIND_SEA

SIDE, MIDDLE = 7, 24
TRUE_DEG, IMAGE_DEG = SWELL.from_deg, 300
ERRORS = {f"{name}_variance": 0.003 for name in MEASURES}


def spectrum(swell_deg):
    sea = WIND_SEA + replace(SWELL, from_deg=swell_deg)
    return sea(FREQUENCY_HZ[:, None], DIRECTION_DEG).astype(np.float32)


def resolved(swell_deg, rivals, spacing_m=3000.0):
    efth = np.array([spectrum(one) for one in swell_deg])
    values = wave_parameters(efth) | partition_parameters(efth)
    values |= {name: np.full(len(efth), error) for name, error in ERRORS.items()}
    position_m = np.indices((SIDE, SIDE)).reshape(2, -1).T * spacing_m + 1
    everywhere = np.ones(len(efth), bool)
    values["beam_count"] = 2 * everywhere
    field = WaveField(efth, values, everywhere, position_m, 0.0, 3.0, rivals)
    doubt = resolve_mirrors(field, position_m)
    values["mean_direction_error"] = np.degrees(np.sqrt(doubt[:, -1]))
    return field


def one_mirrored(log_odds=None, **options):
    swell_deg = np.where(np.arange(SIDE**2) == MIDDLE, IMAGE_DEG, TRUE_DEG)
    rival = Estimate(spectrum(TRUE_DEG), ERRORS, log_odds=log_odds)
    rivals = {} if log_odds is None else {MIDDLE: rival}
    field = resolved(swell_deg, rivals, **options)
    return field, {name: column[MIDDLE] for name, column in field.values.items()}


def test_neighbours_turn_a_mirrored_swell_the_right_way():
    field, cell = one_mirrored(log_odds=-1.5)
    np.testing.assert_array_equal(field.efth[MIDDLE], spectrum(TRUE_DEG))
    assert cell["swell_direction"] == pytest.approx(TRUE_DEG, abs=3)
    assert cell["mirror_chance"] < 0.02


def test_a_lone_cell_keeps_its_swell_and_its_error_covers_the_other():
    field, cell = one_mirrored(log_odds=-0.5, spacing_m=50_000.0)
    assert cell["swell_direction"] == pytest.approx(IMAGE_DEG, abs=3)
    assert cell["mirror_chance"] == pytest.approx(0.38, abs=0.01)
    miss_deg = abs((cell["mean_direction"] - field.values["mean_direction"][0] + 180) % 360 - 180)
    assert 1 < miss_deg / cell["mean_direction_error"] < 2


@pytest.mark.parametrize("log_odds", [None, -20.0])
def test_a_clear_echo_is_not_overruled_but_is_doubted(log_odds):
    field, cell = one_mirrored(log_odds)
    assert cell["swell_direction"] == pytest.approx(IMAGE_DEG, abs=3)
    assert cell["mirror_chance"] == 0.5
    assert cell["mean_direction_error"] > 30
    assert not np.delete(field.values["mirror_chance"], MIDDLE).any()


def test_swell_that_turns_across_the_map_is_left_alone():
    swell_deg = np.repeat(np.linspace(110, 170, SIDE), SIDE)
    values = resolved(swell_deg, {}).values
    np.testing.assert_allclose(values["swell_direction"], swell_deg, atol=4)
    assert not values["mirror_chance"].any()
    assert not values["mean_direction_error"].any()
