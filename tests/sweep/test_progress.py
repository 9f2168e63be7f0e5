import nbformat
from nbclient import NotebookClient

CELL = "import rcpsp_dist as rd\nstatus = rd.run('study.yaml', 'out', in_process=True)"


def test_a_notebook_gets_one_bar_that_ends_at_the_final_count(study):
    study.configure(algorithms=study.mine(pause=0.2))
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CELL) for _ in range(2)])
    NotebookClient(notebook, resources={"metadata": {"path": study.folder}}).execute()

    first, again = (cell.outputs for cell in notebook.cells)
    (bar,) = (output.data for output in first if output.output_type == "display_data")
    assert bar["text/plain"].startswith("6 of 6 runs (100 %), in 0:")
    assert '<progress value="6" max="6">' in bar["text/html"]
    assert not again
