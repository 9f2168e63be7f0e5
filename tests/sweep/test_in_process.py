import signal

import pytest

from tests.sweep.study import generated


@pytest.mark.slow
def test_a_timeout_ends_a_run_in_python_and_the_rest_is_warned_of(study, caplog):
    algorithms = [study.mine(fault="hang"), {"name": "ga"}]
    study.configure(
        instances=generated(1), seeds=1, algorithms=algorithms, timeout="1s", memory="9GB"
    )
    handler = signal.getsignal(signal.SIGALRM)
    status = study.run()

    assert (status.done, status.failed) == (1, 1)
    (failure,) = study.errors()
    assert failure["error"] == "timeout: it ran for more than 1 s"
    assert "time.sleep(1000)" in failure["traceback"]
    assert "cannot enforce `memory`, or `timeout` while a run is in native code" in caplog.text
    assert signal.getsignal(signal.SIGALRM) == handler
    assert signal.getitimer(signal.ITIMER_REAL) == (0, 0)
