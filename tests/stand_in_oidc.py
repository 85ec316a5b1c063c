"""An identity provider on loopback, which signs in whoever `email` says."""

import json
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import RSAKey


class _Provider(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def _send(self, body, status=200, **headers):
        self.send_response(status)
        for name, value in {"content-type": "application/json", **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def do_GET(self):
        server = self.server
        parts = urlsplit(self.path)
        if parts.path == "/authorize":
            server.asked = dict(parse_qsl(parts.query))
            back = urlencode({"code": "c", "state": server.asked["state"]})
            self._send({}, 302, location=f"{server.asked['redirect_uri']}?{back}")
        elif parts.path == "/keys":
            self._send({"keys": [server.key.as_dict(private=False)]})
        else:
            ends = {"authorization_endpoint": "authorize", "token_endpoint": "token", "jwks_uri": "keys"}
            self._send({"issuer": server.url} | {name: f"{server.url}/{path}" for name, path in ends.items()})

    def do_POST(self):
        server = self.server
        now = int(time.time())
        self.rfile.read(int(self.headers["content-length"]))
        claims = {"iss": server.url, "aud": "perds", "sub": server.email, "email": server.email, "iat": now}
        token = jwt.encode(
            {"alg": "RS256", "kid": "k"}, claims | {"exp": now + 600, "nonce": server.asked["nonce"]}, server.key
        )
        self._send({"access_token": "a", "token_type": "Bearer", "id_token": token})


@contextmanager
def identity_provider():
    with ThreadingHTTPServer(("127.0.0.1", 0), _Provider) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.key = RSAKey.generate_key(2048, {"kid": "k"})
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
