"""An administrator's HTTPS server, and the ways in which one fails.

    https_server.py FOLDER ADDRESS

It serves FOLDER's files on ports 443 and 80, with FOLDER/cert.pem and FOLDER/key.pem. The first
part of a path chooses the behaviour, as in /cut/ports.csv.
"""

import ssl
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

FOLDER, ADDRESS = Path(sys.argv[1]), sys.argv[2]
PORTAL = b"<!DOCTYPE html>\n<html><body>Accept the terms, then sign in</body></html>\n"


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def reply(self, status: int, body: bytes, headers: dict[str, object]) -> None:
        self.send_response(status)
        for name, value in {"Connection": "close", **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)
        if isinstance(self.connection, ssl.SSLSocket):
            # With TLS closed in good order, only HTTP's framing can show that a body is cut off.
            self.connection.unwrap()

    def do_GET(self) -> None:
        _, behaviour, name = self.path.split("?")[0].split("/")
        table = (FOLDER / name).read_bytes()
        # Without its last row, the table is still a good one.
        part = b"".join(table.splitlines(keepends=True)[:-1])
        whole: dict[str, object] = {"Content-Length": len(table)}
        chunked: dict[str, object] = {"Transfer-Encoding": "chunked"}
        portal: dict[str, object] = {"Content-Length": len(PORTAL)}

        def redirect(path: str) -> tuple[int, bytes, dict[str, object]]:
            return 302, b"", {"Location": path, "Content-Length": 0, "Content-Type": "text/html"}

        replies: dict[str, tuple[int, bytes, dict[str, object]]] = {
            "whole": (200, table, whole),
            "chunked": (200, b"%x\r\n%s\r\n0\r\n\r\n" % (len(table), table), chunked),
            "moved": redirect(f"/whole/{name}"),
            "private": (200 if self.headers["Authorization"] == "Bearer t0ken" else 401, table, whole),
            "error": (503, table, whole),
            "partial": (206, part, {"Content-Length": len(part)}),
            "to-http": redirect(f"http://{ADDRESS}/whole/{name}"),
            "cut": (200, part, whole),
            "cut-chunked": (200, b"%x\r\n%s\r\n" % (len(part), part), chunked),
            "cut-unmeasured": (200, part, {}),
            "moved-and-cut": redirect(f"/cut-unmeasured/{name}"),
            "empty": (200, b"", {"Content-Length": 0}),
            "portal": (200, PORTAL, {**portal, "Content-Type": "text/html"}),
            "portal-as-text": (200, PORTAL, {**portal, "Content-Type": "text/plain"}),
        }
        self.reply(*replies[behaviour])


context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
context.load_cert_chain(FOLDER / "cert.pem", FOLDER / "key.pem")
plain, secure = (ThreadingHTTPServer((ADDRESS, port), Handler) for port in (80, 443))
secure.socket = context.wrap_socket(secure.socket, server_side=True)
threading.Thread(target=plain.serve_forever, daemon=True).start()
(FOLDER / "ready").touch()
secure.serve_forever()
