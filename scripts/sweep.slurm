#!/bin/bash
# Usage: sbatch [--nodes=N ...] scripts/sweep.slurm [--tune] CONFIG [FLAG of `rcpsp-dist run`]...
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

subcommand=run
if [[ ${1:-} == --tune ]]; then
    subcommand=tune
    shift
fi

# A job that is requeued after midnight keeps its folder, since it keeps its first day in a file.
day_file=${SLURM_SUBMIT_DIR:-.}/slurm-$SLURM_JOB_ID.date
arguments=()
for argument; do
    if [[ ${previous:-} == --out || $argument == --out=* ]] && [[ $argument == *"{date}"* ]]; then
        [[ -s $day_file ]] || date +%F >"$day_file"
        argument=${argument//"{date}"/$(<"$day_file")}
    fi
    arguments+=("$argument") previous=$argument
done

sweep() {
    # In the background, so that the signal before the time limit can be passed on.
    rcpsp-dist "$subcommand" --address "$1" "${arguments[@]}" &
    launch=$!
    trap 'kill "$launch"; wait "$launch"; exit' TERM
    wait "$launch"
    rm -f "$day_file"
}

if ((SLURM_JOB_NUM_NODES == 1)); then
    sweep local
    exit
fi

# Ray's ports are open to everyone on the network, so each job has a secret of its own.
RAY_AUTH_TOKEN=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0

# After SIGTERM, Ray would wait as long as SLURM does before it kills, and nothing would clear up.
export RAY_GRACEFUL_SHUTDOWN_DRAIN_TIMEOUT_S=0

# Other jobs may run Ray on the same nodes, so no port is the default one. With 0, Ray takes a free
# port or does without. Two need a number, and take it from below those that Linux hands out.
host=$(hostname) port=$((20000 + SLURM_JOB_ID % 6000 * 2))
taken() { (: <"/dev/tcp/$host/$1") 2>/dev/null; }
while taken "$port" || taken $((port + 1)); do port=$((port + 2)); done
address=$host:$port
export AUTOSCALER_METRIC_PORT=0 DASHBOARD_METRIC_PORT=0
node=(--block --num-cpus="$SLURM_CPUS_PER_TASK" --object-store-memory=500000000
    --min-worker-port=0 --max-worker-port=0 --dashboard-agent-listen-port=0)

# Ray opens its folder to all users, and gives it the same path on every node. So each node makes a
# private folder around it.
private=$(mktemp -d /tmp/rcpsp-ray-XXXXXXXX)
in_private_folder='
    folder=$0
    if mkdir -m 700 "$folder" 2>/dev/null; then
        trap "rm -rf $folder" EXIT
    elif [ -L "$folder" ] || [ ! -O "$folder" ]; then
        echo "error: cannot make $folder on $(hostname)" >&2
        exit 1
    fi
    "$@" &
    trap "kill $!; wait" TERM
    wait $!'

others=$((SLURM_JOB_NUM_NODES - 1))
# srun inherits --export from sbatch, and with NONE the other nodes would get no token.
on_other_nodes=(srun --nodes="$others" --ntasks="$others" --exclude="$SLURMD_NODENAME"
    --export=ALL --kill-on-bad-exit=0 --wait=0 --no-kill)

clear_up() {
    kill $(jobs -p) 2>/dev/null || true
    # A Ray that failed to start may ignore that, and would hold the nodes until the time limit.
    for _ in {1..100}; do [[ -z $(jobs -pr) ]] || sleep 0.2; done
    kill -9 $(jobs -pr) 2>/dev/null || true
    rm -rf "$private"
    # When srun is ended, it kills its tasks before they can clear up.
    timeout 20 "${on_other_nodes[@]}" rm -rf "$private" 2>/dev/null || true
}
trap clear_up EXIT

on_head=(--head --port="$port" --temp-dir="$private/ray" --include-dashboard=false
    --dashboard-port=0)
# With gRPC, Ray serves clients, by default on port 10001. Without it, Ray refuses the flag.
! python -c 'import grpc' 2>/dev/null || on_head+=(--ray-client-server-port=$((port + 1)))
ray start "${on_head[@]}" "${node[@]}" >/dev/null &
head=$!
# The head answers before its own node has joined, which the launch needs.
until [[ $(ray status --address="$address" 2>/dev/null) == *CPU* ]]; do
    if ! kill -0 "$head" 2>/dev/null || ((SECONDS > 600)); then
        echo "error: Ray did not start on $host" >&2
        exit 1
    fi
    sleep 1
done

# Each node gets work as it joins, and one that fails takes no other with it.
"${on_other_nodes[@]}" --cpus-per-task="$SLURM_CPUS_PER_TASK" \
    bash -c "$in_private_folder" "$private" ray start --address="$address" "${node[@]}" >/dev/null &

sweep "$address"
