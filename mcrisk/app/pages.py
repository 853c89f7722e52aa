"""The addresses of the page, and what each answers."""

from typing import Any

from flask import Flask, Response, abort, render_template, request, send_file, url_for
from werkzeug.exceptions import HTTPException

import mcrisk
from mcrisk.app import actions, guard, screens, uploads, words
from mcrisk.app.bench import Bench
from mcrisk.app.forms import Forms, element_id
from mcrisk.app.jobs import command_line
from mcrisk.app.messages import Message, Messages
from mcrisk.app.refusals import as_data
from mcrisk.app.runs import is_inside

MAX_EDIT_BYTES = 12_000_000  # a whole design, and the text that it replaces
_SHOWN = {".html": "text/html", ".svg": "image/svg+xml", ".png": "image/png"}


def link_to(message: Message) -> str:
    screen, query = screens.home_of(message.path)
    return url_for("show", screen=screen, **query, _anchor=element_id(message.path))  # type: ignore[arg-type]


def _screen(bench: Bench, screen: str) -> str:
    query, revision = request.args, bench.revision()
    try:
        text, is_readable = bench.document.text(), True
    except mcrisk.InputError:
        text, is_readable = "", False
    base = {"bench": bench, "revision": revision, "file_name": bench.document.path.name}
    if is_readable and not text.strip():
        return render_template("start.html", **base, **screens.start(bench))
    found, context = Messages(bench.messages()), {}
    if screen in screens.FORMS:
        try:
            context = screens.FORMS[screen](bench, Forms(bench.document.data(), found), query)
        except mcrisk.InputError:
            screen = "file"  # only there can the text be mended
    elif screen in ("results", "hours"):
        context = screens.results(bench, query, query.getlist("pair"))
        if screen == "hours" and not (context["shown"] and context["shown"].kind == "run"):
            abort(404)
        context |= screens.hours(bench, context["shown"], query) if screen == "hours" else {}
    elif screen != "file":
        abort(404)
    context |= {
        "text": text,
        "is_readable": is_readable,
        "check": command_line("check", bench.document.path.name),
    }
    return render_template(
        f"{screen}.html", screen=screen, **base, **context, **screens.frame(bench, found, screen, query)
    )


def _job(bench: Bench) -> dict[str, Any] | None:
    if (job := bench.job) is None:
        return None
    page = url_for("show", screen="results", run=f"{job.command.options['out']}/{job.command.kind}")
    return {"status": job.status, "progress": job.progress, "page": page}


def create(bench: Bench, token: str, port: int) -> Flask:
    """The application, behind its guard."""
    app = Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = MAX_EDIT_BYTES
    app.url_map.redirect_defaults = False
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.filters.update(words.FILTERS)
    app.jinja_env.globals.update(link_to=link_to, titles=screens.TITLES, element_id=element_id, zip=zip)
    app.jinja_env.globals.update(max_upload_bytes=uploads.MAX_UPLOAD_BYTES, suggestions=screens.suggestions)
    app.wsgi_app = guard.Guard(app.wsgi_app, token, port)  # type: ignore[method-assign]

    @app.after_request
    def protect(response: Response) -> Response:
        response.headers.update(guard.HEADERS)
        response.headers.setdefault("Content-Security-Policy", guard.PAGE_POLICY)
        return response

    @app.errorhandler(Exception)
    def explain(error: Exception) -> Any:
        if isinstance(error, HTTPException):
            return Response(error.description, error.code, mimetype="text/plain")
        text = " ".join(
            f"{each['where']} {each['what']}. {each['remedy']}".strip() for each in as_data(error)
        )
        # A refusal of what the user asked is an answer like any other.
        return ({"error": text}, 200 if isinstance(error, mcrisk.InputError) else 500)

    @app.get("/", defaults={"screen": "site"})
    @app.get("/<screen>/")
    def show(screen: str) -> str:
        return _screen(bench, screen)

    @app.get("/saved/<path:name>")
    def saved(name: str) -> Response:
        """A file of a result, and no other."""
        path = bench.folder / name
        is_of_result = any(is_inside(path, bench.folder / run.folder) for run in bench.runs())
        if not (is_of_result and path.is_file()):
            abort(404)
        kind = _SHOWN.get(path.suffix)
        response = send_file(path, kind or "application/octet-stream", as_attachment=kind is None)
        response.headers["Content-Security-Policy"] = guard.REPORT_POLICY
        return response

    @app.post("/do/<action>")
    def do(action: str) -> dict[str, Any]:
        sent, reply = request.get_json(force=True), None
        if not isinstance(sent, dict):
            abort(400)
        if action in ("poll", "leave"):
            bench.hear_from(str(sent.get("tab")), leaves=action == "leave")
        elif action == "start":
            bench.start(str(sent.get("kind")))
        elif action == "cancel":
            bench.cancel()
        else:
            with bench.document.lock:
                reply = (actions.EDITS.get(action) or abort(404))(bench, sent)
        reply = reply or {}
        if "go" in reply:
            reply["go"] = url_for("show", screen=reply["go"][0], **reply["go"][1])
        return reply | {"revision": bench.revision(), "job": _job(bench)}

    @app.post("/upload")
    def upload() -> Any:
        request.max_content_length = uploads.MAX_UPLOAD_BYTES
        name = request.args.get("name", "")
        try:
            uploads.save(request.stream, name, bench.folder, replace="replace" in request.args)
        except uploads.Exists:
            return {"error": f'"{name}" exists already, and was not replaced.'}, 409
        return {}

    return app
