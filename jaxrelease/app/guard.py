"""Who may ask: only a browser that was given the printed address, and only from our own page.

The token keeps other users of the computer out. The Host keeps out a site whose name has been
pointed at 127.0.0.1, and the Origin keeps out other pages that the same browser has open.
"""

import secrets

import flask
from werkzeug.wrappers import Response

HOST = "127.0.0.1"
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src data:; form-action 'none'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def _refusal(words: str) -> Response:
    return flask.Response(words, 403, mimetype="text/plain")


def protect(app: flask.Flask, token: str) -> None:
    def is_token(text: str) -> bool:
        return secrets.compare_digest(text.encode(errors="replace"), token.encode())

    @app.before_request
    def check() -> Response | None:
        request = flask.request
        port = request.environ["SERVER_PORT"]
        host = HOST + f":{port}" * (port != "80")
        if request.headers.get("Host") != host:
            return _refusal(f"This page answers only as {host}.")
        origin, is_reading = request.headers.get("Origin"), request.method in ("GET", "HEAD")
        if origin != f"http://{host}" and not (origin is None and is_reading):
            return _refusal("This request came from another page.")
        cookie = f"jaxrelease-{port}"  # Browsers do not keep cookies apart by port.
        if not is_token(request.args.get("token") or request.cookies.get(cookie, "")):
            return _refusal("Open the whole address that `jaxrelease serve` printed.")
        if "token" in request.args and request.path == "/":
            response = flask.redirect("/")
            response.set_cookie(cookie, token, httponly=True, samesite="Strict")
            return response
        return None

    @app.after_request
    def mark(response: flask.Response) -> flask.Response:
        response.headers.update(_HEADERS)
        return response
