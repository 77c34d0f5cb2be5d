"""Where the kernels are kept, and what is said about a part that is not installed."""

import os
import sys

import pytest

import symlogic as sl
from symlogic.algebra import minimization
from symlogic_solvers.bdd import managers
from symlogic_solvers.runtime import kernel_cache

posix = pytest.mark.skipif(os.name != "posix", reason="needs owners and modes")


@pytest.fixture
def homeless(monkeypatch, tmp_path, write):
    """A cache under a plain file, which not even root can make. Returns the temporary folder."""
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(write("file", "") / "cache"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    return tmp_path


def test_kernels_go_to_the_first_writable_place(homeless, monkeypatch):
    assert kernel_cache.cache_folder().parent == homeless
    monkeypatch.setenv("XDG_CACHE_HOME", str(homeless / "cache"))
    assert kernel_cache.cache_folder() == homeless / "cache/symlogic"
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(homeless / "chosen"))
    assert kernel_cache.cache_folder() == homeless / "chosen"


def test_a_user_needs_no_home(homeless, monkeypatch):
    def no_home():
        raise RuntimeError("Could not determine home directory.")

    monkeypatch.delenv("XDG_CACHE_HOME")
    monkeypatch.setattr("pathlib.Path.home", no_home)
    assert kernel_cache.cache_folder().parent == homeless


@posix
def test_a_temporary_cache_that_others_could_fill_is_not_used(homeless, monkeypatch):
    folder = kernel_cache.cache_folder()
    folder.chmod(0o777)
    assert kernel_cache.cache_folder() is None
    folder.rmdir()
    folder.symlink_to(homeless)
    assert kernel_cache.cache_folder() is None
    monkeypatch.setattr("os.geteuid", lambda: os.getuid() + 1)
    assert kernel_cache.cache_folder() is None


def test_a_kernel_runs_without_any_cache(monkeypatch, tmp_path):
    def double(number):
        return 2 * number

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(kernel_cache, "_CACHE", None)
    assert kernel_cache.kernel(double)(21) == 42
    assert not list(tmp_path.iterdir())


def test_kernels_share_routines_that_call_routines(monkeypatch):
    monkeypatch.setattr(kernel_cache, "_CACHE", None)
    least = kernel_cache.inline(lambda one, other: min(one, other))
    clipped = kernel_cache.routine(lambda number: least(number, 10))
    assert kernel_cache.kernel(lambda number: clipped(number) + least(number, 3))(7) == 7 + 3
    assert kernel_cache.kernel(lambda number: 2 * clipped(number))(50) == 2 * 10


def test_missing_pyeda_says_how_to_install_it(monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "pyeda.boolalg", None)
    minimization._mention_espresso.cache_clear()
    with caplog.at_level("INFO", "symlogic"):
        wide = "a | a b c d e f g h i"  # fewer variables are minimised exactly
        assert sl.minimize(wide) == sl.minimize(f"{wide} | a b") == sl.parse("a")
    assert caplog.text.count("pip install pyeda") == 1
    with pytest.raises(sl.InputError, match="pip install pyeda"):
        sl.to_pyeda(sl.parse("a"))


def test_asking_for_cudd_without_dd_falls_back_on_oxidd(monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "dd", None)
    monkeypatch.setenv("SYMLOGIC_BDD", "cudd")
    monkeypatch.setattr(managers, "_package_for", managers._package_for.__wrapped__)
    assert sl.equivalence("a | b", "a ^ b", engine="bdd").counterexample == "11"
    assert "pip install dd" in caplog.text
