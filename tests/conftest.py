from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# The first example may wait for the compiler, so no deadline applies.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of benchmark data beside the checkout, which may not be redistributed."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("no benchmark data beside the checkout")
    return folder


@pytest.fixture(scope="module")
def shared_ray():
    """A Ray of two CPUs that this process stays connected to, for the rest of the test's file.

    `rd.run` and `rd.tune` use it unless they get `in_process=True`. Its workers stay warm, so a
    launch on it takes a fraction of a second, where one that starts its own Ray takes several.
    """
    import platformdirs

    from rcpsp_dist.sweep.on_ray.connection import local_ray

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", platformdirs.user_cache_dir())  # its workers have no home
        patch.setenv("RAY_worker_niceness", "0")  # or other tests would starve them
        with local_ray(2):
            yield
