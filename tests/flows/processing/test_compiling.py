import psutil
import pytest

from flows.processing.compiling import compiling_on_two_cores
from hfcore.support.compiled import kernel
from hfcore.waves import invert_waves
from hfcore.waves.systems.precompile import fit_signature
from hfcore.waves.systems.solver import fit
from tests.support.seas import DEPTH_M, WIND_SEA, stations_seeing


def compilers():
    children = psutil.Process().children()
    return [one for one in children if one.is_running() and one.status() != psutil.STATUS_ZOMBIE]


def compile_a_kernel():
    def doubled(x):
        return 2 * x

    doubled.__module__ = "hfcore.example"
    assert kernel(doubled)(2) == 4


def test_the_solver_is_compiled_ahead_for_the_very_types_that_it_is_called_with():
    invert_waves(stations_seeing(WIND_SEA), DEPTH_M)
    assert fit_signature() in fit.signatures


@pytest.mark.parametrize(("threads", "started"), [("1", 0), ("2", 1)])
def test_a_second_process_runs_only_from_the_first_compiling_to_the_end(
    monkeypatch, tmp_path, threads, started
):
    monkeypatch.setenv("SEAECHO_THREADS", threads)
    monkeypatch.setenv("SEAECHO_CACHE", str(tmp_path))
    others = set(compilers())
    with compiling_on_two_cores(), compiling_on_two_cores():
        assert set(compilers()) <= others
        compile_a_kernel()
        assert len(set(compilers()) - others) == started
    assert set(compilers()) <= others
