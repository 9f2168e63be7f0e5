from pathlib import Path

import pytest

JOB = {
    "SLURM_JOB_ID": "77",
    "SLURM_CPUS_PER_TASK": "1",
    "SLURMD_NODENAME": "one",
    "SLURM_SUBMIT_DIR": ".",
}
# Like Ray, it opens its folder to all.
RAY = """
[ "$1" = start ] || { test -e head && echo "0.0/1.0 CPU"; exit; }
for flag; do
    case $flag in --temp-dir=*) folder=${flag#*=} ;; esac
done
[ "$2" = --head ] || { echo "$RAY_AUTH_TOKEN" >token; touch joined; exec sleep 1000; }
mkdir -m 777 "$folder" && ls -ld "$(dirname "$folder")" >mode
printf '%s\\n' "$@" >head
exec sleep 1000
"""
# As under `sbatch --export=NONE`, a step gets no variables unless it asks.
SRUN = """
case " $* " in *" --export=ALL "*) ;; *) unset RAY_AUTH_TOKEN ;; esac
while [ "${1#--}" != "$1" ]; do shift; done; exec "$@"
"""


def test_a_job_requeued_after_midnight_keeps_its_folder(shell):
    def attempt(day, status):
        shell.stand_in("date", f"echo {day}")
        shell.stand_in("rcpsp-dist", f'echo "$*" >>launches; exit {status}')
        flags = ["--set", "name={date}", "--out", "out/{date}"]
        done = shell.run("sweep.slurm", "a.yaml", *flags, SLURM_JOB_NUM_NODES="1", **JOB)
        assert done.returncode == status, done.stderr

    attempt("2030-01-01", 143)
    attempt("2030-01-02", 0)

    expected = "run --address local a.yaml --set name={date} --out out/2030-01-01"
    assert shell.lines("launches") == [expected, expected]
    assert not list(shell.folder.glob("*.date"))


@pytest.mark.slow
@pytest.mark.parametrize("has_grpc", [True, False])
def test_ray_gets_a_private_folder_that_is_removed_and_no_default_port(shell, has_grpc):
    shell.stand_in("python", "true" if has_grpc else "false")
    shell.stand_in("ray", RAY)
    shell.stand_in("srun", SRUN)
    shell.stand_in("hostname", "echo 127.0.0.1")
    shell.stand_in("rcpsp-dist", "until [ -e joined ]; do sleep 0.05; done; exit 3")
    done = shell.run("sweep.slurm", "a.yaml", SLURM_JOB_NUM_NODES="2", **JOB)

    assert done.returncode == 3, done.stderr
    flags = dict(flag.split("=") for flag in shell.lines("head") if "=" in flag)
    assert len(shell.lines("token")[0]) == 64
    assert shell.lines("mode")[0].startswith("drwx------")
    assert not Path(flags["--temp-dir"]).parent.exists()
    next_port = str(int(flags["--port"]) + 1)  # Ray refuses 0 for its client server
    assert flags.get("--ray-client-server-port") == (next_port if has_grpc else None)
    for port in ("dashboard", "dashboard-agent-listen", "min-worker"):
        assert flags[f"--{port}-port"] == "0"


@pytest.mark.slow
def test_a_head_that_dies_ends_the_job(shell):
    shell.stand_in("ray", '[ "$1" = status ] && echo "No cluster status."')
    shell.stand_in("srun", SRUN)
    shell.stand_in("hostname", "echo 127.0.0.1")
    done = shell.run("sweep.slurm", "a.yaml", SLURM_JOB_NUM_NODES="2", **JOB)

    assert (done.returncode, done.stderr) == (1, "error: Ray did not start on 127.0.0.1\n")


def test_a_job_may_be_a_tuning(shell):
    shell.stand_in("rcpsp-dist", 'echo "$*" >launches')
    shell.run("sweep.slurm", "--tune", "a.yaml", SLURM_JOB_NUM_NODES="1", **JOB)

    assert shell.lines("launches") == ["tune --address local a.yaml"]
