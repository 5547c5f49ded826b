"""Where machine code is kept, and what makes it stale."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from planner.search import cache, is_compiled, warm_up

SEARCH = Path(cache.__file__).parent
ENTRY_POINTS = SEARCH / "directed" / "entry_points.py"


def test_the_key_covers_the_kernels_and_nothing_that_python_runs():
    sources = cache.compiled_sources(ENTRY_POINTS)
    kernels = {path for path in SEARCH.glob("directed/*.py") if "@kernel" in path.read_text()}
    assert sources == {ENTRY_POINTS, SEARCH / "cache.py", *kernels, *SEARCH.glob("native/*.py")}


def test_the_engine_counts_as_compiled_once_it_has_run():
    warm_up()
    assert is_compiled()


def test_asking_about_an_empty_cache_compiles_nothing_and_imports_no_numba(tmp_path):
    script = "import sys, planner.search as s; print(s.is_compiled(), 'numba' in sys.modules)"
    environment = os.environ | {"PLANNER_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed.split() == ["False", "False"]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_machine_code_is_never_read_from_a_folder_that_others_can_write(tmp_path, monkeypatch):
    (tmp_path / "open" / "cyber-planner").mkdir(parents=True)
    (tmp_path / "open" / "cyber-planner").chmod(0o777)
    monkeypatch.setenv("PLANNER_CACHE_DIR", str(tmp_path / "open"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    chosen = cache.cache_directory.__wrapped__(ENTRY_POINTS)
    assert chosen.parent == tmp_path / "home" / "cyber-planner"
    assert chosen.stat().st_mode & 0o777 == 0o700


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".nbi", ".nbc"])
def test_a_file_that_a_power_cut_left_empty_is_compiled_again(tmp_path, suffix):
    script = tmp_path / "entry_points.py"
    script.write_text(
        "from planner.search.native import entry_point\n"
        "@entry_point\n"
        "def double(number: int) -> int: return 2 * number\n"
        "print(double(21))\n"
    )
    environment = os.environ | {"PLANNER_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, script], env=environment, check=True)
    (damaged,) = tmp_path.rglob(f"*{suffix}")
    damaged.write_bytes(b"")
    assert subprocess.check_output([sys.executable, script], env=environment, text=True) == "42\n"
    assert damaged.stat().st_size
