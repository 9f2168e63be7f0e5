import nbformat
import pytest
from nbclient import NotebookClient

from rcpsp_dist.sweep.launch import launch
from rcpsp_dist.sweep.options import launch_options
from tests.sweep.study import generated

CELL = "import rcpsp_dist as rd\nstatus = rd.run('study.yaml', 'out', in_process=True)"
WAITING = """
import os, time
def search(instance, evaluator, rng, *, signs):
    while not os.path.exists(f"{signs}/seen"):
        time.sleep(0.01)
    evaluator.makespans(evaluator.random_orders(1))
"""


@pytest.mark.parametrize(("is_cold", "text"), [(True, "compiling"), (False, "running the first")])
def test_until_a_run_has_ended_it_says_what_the_user_waits_for(study, monkeypatch, is_cold, text):
    monkeypatch.setattr("rcpsp_dist.sweep.runner.needs_compiling", lambda _: is_cold)
    (study.folder / "mine.py").write_text(WAITING)
    study.configure(instances=generated(1), seeds=1, algorithms=study.mine())
    shown = []

    def watch(progress):
        shown.append(str(progress))
        study.sign("seen")

    launch(study.experiment(), study.out, launch_options(None, None, None, True), watch)
    assert shown[0] == f"0 of 1 runs (0 %), {text}"
    assert text not in shown[-1]


@pytest.mark.slow
def test_a_notebook_gets_one_bar_that_ends_at_the_final_count(study):
    study.configure(algorithms=study.mine(pause=0.2))
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CELL) for _ in range(2)])
    NotebookClient(notebook, resources={"metadata": {"path": study.folder}}).execute()

    first, again = (cell.outputs for cell in notebook.cells)
    (bar,) = (output.data for output in first if output.output_type == "display_data")
    assert bar["text/plain"].startswith("6 of 6 runs (100 %), in 0:")
    assert '<progress value="6" max="6">' in bar["text/html"]
    assert not again
