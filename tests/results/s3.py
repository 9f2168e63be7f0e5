"""moto's S3 server on the loopback address, with a log of its requests and a switch for faults."""

import json
import select
import socket
import socketserver
import subprocess
import sys
import threading
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

BUCKET = "lab"
KEY, SECRET = "made-up-key", "made-up-secret"
ONLY_IF_MISSING = "only-if-missing"  # as the code of a fault, which then replaces just the 404s


class S3:
    def __init__(self, folder, port):
        self._folder = folder
        self.endpoint = f"http://127.0.0.1:{port}"
        # Without keys and a region, the client would ask a cloud's metadata address for them.
        self.variables = {
            "AWS_ENDPOINT_URL": self.endpoint,
            "AWS_ENDPOINT_URL_S3": self.endpoint,
            "AWS_ACCESS_KEY_ID": KEY,
            "AWS_SECRET_ACCESS_KEY": SECRET,
            "AWS_REGION": "us-east-1",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "no_proxy": "127.0.0.1",
        }

    def requests(self):
        """Each one's method and path, and the bytes sent to the server."""
        lines = (self._folder / "requests").read_text().splitlines(keepends=True)
        return [json.loads(line) for line in lines if line.endswith("\n")]

    @contextmanager
    def failing(self, status=503, code="ServiceUnavailable"):
        draft = self._folder / "draft"
        draft.write_text(f"{status} {code}")
        fault = draft.rename(self._folder / "fault")
        try:
            yield
        finally:
            fault.unlink()


@contextmanager
def s3_server(folder):
    """In a process of its own, since Arrow may hold Python's global lock during a request."""
    command = [sys.executable, __file__, folder]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        s3 = S3(folder, int(server.stdout.readline()))
        create = urllib.request.Request(f"{s3.endpoint}/{BUCKET}", method="PUT")
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(create).close()
        yield s3


@contextmanager
def proxy_that_can_hang(s3):
    """Gives a proxy's variables, and an event. Once that is set, it accepts but never answers."""
    hanging, port = threading.Event(), int(s3.endpoint.rpartition(":")[2])

    class Forwarding(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)) as store:
                other = {self.request: store, store: self.request}
                while data := (source := select.select(list(other), [], [])[0][0]).recv(2**16):
                    if not hanging.is_set():
                        other[source].sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Forwarding) as proxy:
        proxy.daemon_threads = True
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        endpoint = f"http://127.0.0.1:{proxy.server_address[1]}"
        try:
            yield dict.fromkeys(["AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3"], endpoint), hanging
        finally:
            proxy.shutdown()


def serve(folder):
    """Until standard input closes."""
    import logging

    from moto.server import create_backend_app
    from werkzeug.serving import make_server
    from werkzeug.wrappers import Request, Response

    moto, log = create_backend_app("s3"), (folder / "requests").open("a", buffering=1)
    one_at_a_time = threading.Lock()  # moto can close an object that another thread is reading

    @Request.application
    def application(request):
        try:
            fault = (folder / "fault").read_text().split()
        except FileNotFoundError:
            fault = None
        facts = {"method": request.method, "path": request.full_path}
        sent = request.headers.get("X-Amz-Decoded-Content-Length", request.content_length or 0)
        facts["bytes"] = int(sent)
        facts["checksums"] = [name for name, _ in request.headers if "checksum" in name.lower()]
        with one_at_a_time:
            log.write(f"{json.dumps(facts)}\n")
            if not fault:
                return Response.from_app(moto, request.environ, buffered=True)
            if fault[1] == ONLY_IF_MISSING:
                answer = Response.from_app(moto, request.environ, buffered=True)
                return Response(status=int(fault[0])) if answer.status_code == 404 else answer
        request.get_data()
        # Some servers repeat what they were sent.
        error = f"<Error><Code>{fault[1]}</Code><Message>no, {KEY}:{SECRET}</Message></Error>"
        return Response(error, int(fault[0]))

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = make_server("127.0.0.1", 0, application, threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    print(server.port, flush=True)
    sys.stdin.read()


if __name__ == "__main__":
    serve(Path(sys.argv[1]))
