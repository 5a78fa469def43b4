import psutil
import pytest

from flows.processing.compiling import compiling_on_two_cores
from hfcore.support.compiled import kernel
from hfcore.waves import invert_waves
from hfcore.waves.systems import problem
from hfcore.waves.systems.precompile import fit_signature
from hfcore.waves.systems.solver import fit
from tests.support.seas import DEPTH_M, WIND_SEA, stations_seeing


def compilers():
    children = psutil.Process().children()
    return [one for one in children if one.is_running() and one.status() != psutil.STATUS_ZOMBIE]


def compile_a_kernel(module="hfcore.example"):
    def doubled(x):
        return 2 * x

    doubled.__module__ = module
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


def test_the_inversion_waits_for_the_solver_that_is_being_compiled(tmp_path, monkeypatch):
    done = tmp_path / "done"
    (tmp_path / "slow.py").write_text(f"import time; time.sleep(2); open({str(done)!r}, 'w')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("SEAECHO_THREADS", "2")
    monkeypatch.setenv("SEAECHO_CACHE", str(tmp_path))
    monkeypatch.setattr("flows.processing.compiling._SOLVER_COMPILER", "slow")
    with compiling_on_two_cores():
        compile_a_kernel(problem.__name__)
        assert done.exists()
