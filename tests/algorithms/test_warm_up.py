import os
import subprocess
import sys

import pytest

SOLVE = """
import psutil, rcpsp_dist as rd
print(rd.solve(rd.generate(resource_strength=0.2), "ga").makespan, len(psutil.Process().children()))
"""


@pytest.mark.slow
def test_a_first_use_says_that_it_compiles_and_leaves_out_the_general_decoders(tmp_path):
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_NUM_THREADS": "2"}
    cold, warm = (
        subprocess.run([sys.executable, "-c", SOLVE], env=variables, capture_output=True, text=True)
        for _ in range(2)
    )
    assert (cold.stderr.partition(";")[0], warm.stderr) == ("compiling ga", "")
    assert cold.stdout == warm.stdout and cold.stdout.endswith(" 0\n")
    compiled = {file.name.partition("-")[0] for file in tmp_path.rglob("*.code")}
    assert "decode_serial" in compiled and "_decode_without_bytes" not in compiled
