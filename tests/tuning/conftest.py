from tests.sweep.study import study  # noqa: F401
