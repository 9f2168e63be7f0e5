"""A stand-in for PSPLIB and MMLIB on the loopback address."""

import io
import threading
import zipfile
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from rcpsp_dist.formats.collections.sets import MmlibSet
from tests.formats.samples import MM, RCP


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as packed:
        for name, text in files.items():
            packed.writestr(zipfile.ZipInfo(name), text)
    return content.getvalue()


def archive(wanted, leave_out=0):
    mode = getattr(wanted, "mode", "mm")
    text = RCP if mode == "sm" else MM
    files = zipped({f"{name}.{mode}": text for name in wanted.instance_names[leave_out:]})
    if isinstance(wanted, MmlibSet):
        return zipped({"MMLIB/README.md": "", "MMLIB/a.zip": files, "b.zip": zipped({"x.mm": MM})})
    return files


def table(wanted, leave_out=0):
    names = wanted.instance_names[leave_out:]
    rows = [name.removeprefix(wanted.prefix).replace("_", " ") + " 12\n" for name in names]
    return f"{wanted.prefix}.{wanted.mode}\nPar Inst Makespan\n{''.join(rows)}".encode()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests.append(self.path)
        body = (table if "solution" in self.path else archive)(server.wanted)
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
