#!/bin/bash
# Usage: sbatch [--nodes=N ...] scripts/sweep.slurm CONFIG [FLAG of `rcpsp-dist run`]...
# Submit it with the environment active that holds rcpsp-dist, on a disk that all nodes see.
# If the time runs out, submit it again: it goes on where it stopped.

#SBATCH --job-name=rcpsp-dist
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --mem-per-cpu=1G
#SBATCH --time=08:00:00
#SBATCH --signal=B:TERM@60
#SBATCH --no-kill
#SBATCH --requeue
#SBATCH --open-mode=append

set -euo pipefail

if ((SLURM_JOB_NUM_NODES == 1)); then
    exec rcpsp-dist run --address local "$@"
fi

# Ray's ports are open to everyone on the network, so each job has a secret of its own.
RAY_AUTH_TOKEN=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0

# Other jobs may run Ray on the same nodes, so no port or folder is the default one.
port=$((20000 + SLURM_JOB_ID % 10000))
address=$(hostname):$port
node=(--block --num-cpus="$SLURM_CPUS_PER_TASK" --object-store-memory=500000000
    --min-worker-port=0 --max-worker-port=0 --dashboard-agent-listen-port=0)

ray start --head --port="$port" --include-dashboard=false --temp-dir="/tmp/ray-$SLURM_JOB_ID" \
    "${node[@]}" >/dev/null &
head=$!
trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT
until ray status --address="$address" &>/dev/null; do
    kill -0 "$head" # ends the job if the head did not start
    sleep 1
done

# Each node gets work as it joins, and one that fails takes no other with it.
others=$((SLURM_JOB_NUM_NODES - 1))
srun --nodes="$others" --ntasks="$others" --cpus-per-task="$SLURM_CPUS_PER_TASK" \
    --exclude="$SLURMD_NODENAME" --kill-on-bad-exit=0 --wait=0 --no-kill \
    ray start --address="$address" "${node[@]}" >/dev/null &

# In the background, so that the signal before the time limit can be passed on.
rcpsp-dist run --address "$address" "$@" &
launch=$!
trap 'kill "$launch"; wait "$launch"; exit' TERM
wait "$launch"
