from rcpsp_dist.analysis.plotting.api import plot
from tests.analysis.figures.reader import titles
from tests.analysis.plotting.experiments import overshooting
from tests.analysis.sweeps import simulate, write_folder


def test_it_draws_the_best_run_on_the_instance_asked_for(tmp_path, caplog):
    runs = simulate(worse=9)
    runs.loc[73, "makespan"] = 47
    figure = plot(write_folder(tmp_path, runs), "gantt", where="instance=j30_2")
    assert titles(figure)[0].startswith("j30_2: makespan")
    assert "population=40 iterations=1000 target=best_known with seed 3." in caplog.text


def test_a_schedule_found_after_the_limit_gives_way_or_is_named_so(tmp_path, caplog):
    runs = overshooting()
    runs["trace_makespan"] = [[41, 40], [41, 40], [50, 45], [50, 45]]
    folder = write_folder(tmp_path, runs)
    plot(folder, "gantt")
    assert "found by ga p_mut=0.3 population=20 seconds=1 with seed" in caplog.text
    plot(folder, "gantt", where="p_mut=0.1")
    assert ", after its time limit." in caplog.text
