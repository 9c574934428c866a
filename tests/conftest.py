import os
from pathlib import Path

import pytest

import reserva

ROOT = Path(__file__).parents[1]
# Publishers' files, which are not ours to commit. See docs/development.md.
DATA = Path(os.environ.get("RESERVA_TEST_DATA") or ROOT.parent / "shared" / "data")


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """Each test has a Reserva folder of its own, never the user's."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("RESERVA_HOME", str(folder))
    return folder


@pytest.fixture(scope="session")
def public_file():
    def find(name):
        if not (DATA / name).exists():
            pytest.skip(f"the public file {name} is absent; set RESERVA_TEST_DATA to its folder")
        return DATA / name

    return find


@pytest.fixture(scope="session")
def curve():
    """Synthetic: negative at the short end, and humped."""
    maturities = [1, 2, 5, 10, 20, 30, 60, 100]
    return reserva.interpolate(maturities, [-0.002, 0.001, 0.01, 0.02, 0.03, 0.028, 0.031, 0.033])


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nIn CI a skipped test is a failure.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
