"""A stand-in for PSPLIB on the loopback address."""

import io
import threading
import zipfile
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


def archive(wanted, leave_out=0):
    jobs = wanted.jobs + 2
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as packed:
        for name in wanted.instance_names[leave_out:]:
            packed.writestr(zipfile.ZipInfo(f"{name}.sm"), f"{jobs} 0\n" + "1 0\n" * jobs)
    return content.getvalue()


def table(wanted, leave_out=0):
    names = wanted.instance_names[leave_out:]
    rows = [name.removeprefix(wanted.name).replace("_", " ") + " 7\n" for name in names]
    return f"{wanted.name}\nPar Inst Makespan\n{''.join(rows)}".encode()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests.append(self.path)
        body = (archive if "dataset" in self.path else table)(server.wanted)
        reply = server.replies.pop(0) if server.replies else body
        if reply == "silence":
            server.closing.wait()
        elif isinstance(reply, int):
            self.send_error(reply)
        else:
            self.send_response(200)
            self.send_header("Content-Length", str(len(body if reply == "half" else reply)))
            self.end_headers()
            self.wfile.write(body[: len(body) // 2] if reply == "half" else reply)

    def log_message(self, *arguments):
        pass


@contextmanager
def serving(wanted):
    """Gives the set, after any `replies`: a status, a body, "half" or "silence"."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.wanted, server.replies, server.requests = wanted, [], []
        server.closing = threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}/psplib/"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
