"""The login page, and a stand-in for an OAuth provider."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit


def log_in(page, password, name="student"):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Log in").click()


class _Provider(BaseHTTPRequestHandler):
    def do_GET(self):
        asked = dict(parse_qsl(urlsplit(self.path).query))
        if self.path.startswith("/authorize"):
            back = f"{asked['redirect_uri']}?{urlencode({'code': 'the-code', 'state': asked['state']})}"
            self._answer(200, f'<link rel="icon" href="data:,"><a href="{back}">Allow</a>', "text/html")
        else:
            known = self.headers["Authorization"] == "Bearer the-token"
            self._answer(200 if known else 401, json.dumps({"email": "student@example.org"}))

    def do_POST(self):
        sent = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        known = (sent["code"], sent["client_id"], sent["client_secret"]) == ("the-code", "the-key", "the-secret")
        self._answer(200 if known else 401, json.dumps({"access_token": "the-token"} if known else {}))

    def _answer(self, status, text, kind="application/json"):
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.end_headers()
        self.wfile.write(text.encode())


@contextmanager
def oauth_provider():
    """Gives the flags that make a server use it."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Provider) as provider:
        threading.Thread(target=provider.serve_forever, daemon=True).start()
        urls = {f"{name.upper()}_URL": f"http://127.0.0.1:{provider.server_port}/{name}"
                for name in ("authorize", "token", "user")}
        try:
            yield ("--oauth-provider", "generic", "--oauth-key", "the-key", "--oauth-secret", "the-secret",
                   "--oauth-extra-params", json.dumps(urls))
        finally:
            provider.shutdown()
