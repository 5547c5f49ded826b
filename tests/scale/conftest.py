import pytest
from click.testing import CliRunner

from planner.cli import main
from tests.scale.cluster import Cluster


@pytest.fixture
def cluster(tmp_path, database_url):
    """With the example portfolio configured, and no process started yet."""
    assert CliRunner().invoke(main, ["init", str(tmp_path)]).exit_code == 0
    with Cluster(tmp_path, database_url, merge_delay=0, stall_timeout=3, time_limit=60) as cluster:
        yield cluster
