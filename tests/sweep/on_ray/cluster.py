"""A Ray cluster on loopback, in a process of its own that takes orders on standard input."""

import json
import os
import secrets
import subprocess
import sys
import tempfile
from pathlib import Path

from rcpsp_dist.sweep.on_ray.connection import OFF_THE_NETWORK

_REQUEST_KEY = b"autoscaler_resource_request"


class Cluster:
    """Its head offers no CPU. A driver needs `environment` to be let in."""

    def __init__(self):
        self.environment = OFF_THE_NETWORK | {
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
            "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",  # it reports even when told not to
            "RAY_worker_niceness": "0",
        }
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | self.environment,
        )
        self.added = set()
        self.address = self._answer()

    def add(self, name, **environment):
        """A node of one CPU, whose workers have `NODE=name` and these variables."""
        self.added.add(name)
        self._order("add", name, environment)

    def kill(self, name):
        self.added.remove(name)
        self._order("kill", name, {})

    def requested_cpus(self):
        """What an autoscaler would find."""
        return int(self._order("requested", "", {}))

    def close(self):
        self._process.communicate(timeout=120)

    def _order(self, *order):
        print(json.dumps(order), file=self._process.stdin, flush=True)
        return self._answer()

    def _answer(self):
        return next(line.split()[1] for line in self._process.stdout if line.startswith("ready "))


def serve(folder):
    from ray.cluster_utils import Cluster as RayCluster

    small = {"object_store_memory": 100 * 2**20, "include_dashboard": False}
    quick_to_notice = {
        "health_check_initial_delay_ms": 1000,
        "health_check_period_ms": 1000,
        "health_check_failure_threshold": 3,
    }
    own = os.environ | {"RAY_TMPDIR": folder}
    # This file keeps the head from asking cloud metadata addresses where it runs.
    Path(folder, "ray_bootstrap_config.yaml").write_text("{}")
    os.environ.update(HOME=folder, RAY_TMPDIR=folder)
    cluster, nodes = RayCluster(), {}
    cluster.add_node(num_cpus=0, _system_config=quick_to_notice, **small)
    print("ready", cluster.address, flush=True)
    for action, name, environment in map(json.loads, sys.stdin):
        if action == "add":
            os.environ.clear()
            os.environ.update(own, NODE=name, **environment)
            nodes[name] = cluster.add_node(num_cpus=1, **small)
        elif action == "requested":
            request = cluster.head_node.get_gcs_client().internal_kv_get(_REQUEST_KEY, None)
            name = len(json.loads(request or "[]"))
        else:
            cluster.remove_node(nodes.pop(name), allow_graceful=False)
        print("ready", name, flush=True)
    for node in cluster.list_all_nodes():
        node.kill_all_processes(check_alive=False, allow_graceful=False, wait=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as private:
        serve(private)
    os._exit(0)
