from tests.results.conftest import s3, s3_for_all, url  # noqa: F401
from tests.sweep.study import study  # noqa: F401
