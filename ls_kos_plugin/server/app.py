"""The routes. None of them waits for Label Studio, which may be waiting for it."""

import re
from collections.abc import Collection
from typing import Any

from flask import Flask, Response, jsonify, request
from werkzeug.exceptions import Forbidden, HTTPException, NotFound, ServiceUnavailable

from ls_kos_plugin.consensus.model_predictions import MODEL_VERSION
from ls_kos_plugin.errors import KosError
from ls_kos_plugin.notices import Terms, python_terms, worded
from ls_kos_plugin.report import in_terms, render_html
from ls_kos_plugin.server.access import UnknownHost, host_name, require_credentials, require_known_host
from ls_kos_plugin.server.payloads import asks_for_reload, extra_params_of, project_of, read_body, tasks_of
from ls_kos_plugin.server.watchers import Watchers
from ls_kos_plugin.studio.backend.credentials import Credentials
from ls_kos_plugin.studio.sync.predictions import prediction_body

MAX_REQUEST_BYTES = 64 * 2**20


def create_app(
    watchers: Watchers,
    credentials: Credentials | None,
    *,
    local_only: bool = True,
    allowed_hosts: Collection[str] = (),
    terms: Terms = python_terms,
) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    hosts = {host_name(host) for host in allowed_hosts}

    @app.before_request
    def authenticate() -> None:
        if request.endpoint == "health":
            return
        if credentials:
            require_credentials(credentials)
        elif local_only:
            require_known_host(hosts)

    @app.get("/health")
    def health() -> dict[str, Any]:
        return {"status": "UP"}

    @app.post("/setup")
    def setup() -> dict[str, Any]:
        body = read_body()
        params = extra_params_of(body)
        watcher = watchers.watch(project_of(body))
        watcher.configure(params)
        if error := watcher.error:  # This is how it reaches the Model settings page and `ls-kos status`.
            raise ServiceUnavailable(error)
        return {"model_version": MODEL_VERSION}

    @app.post("/predict")
    def predict() -> dict[str, Any]:
        body = read_body()
        tasks = tasks_of(body)
        watcher = watchers.watch(project_of(body))
        known = watcher.predictions
        # What Label Studio stores needs checking. Abstaining must not wake the worker: a project can be
        # set to ask whenever its tasks are listed, which the worker itself does.
        if any(task in known for task in tasks):
            watcher.poke()
        # An empty list abstains; Label Studio then stores nothing, and the worker writes when it can.
        return {"results": [[prediction_body(known[task])] if task in known else [] for task in tasks]}

    @app.post("/webhook")
    def webhook() -> dict[str, Any]:
        body = read_body()
        watchers.watch(project_of(body)).poke(reload=asks_for_reload(body))
        return {"status": "queued"}

    @app.get("/versions")
    def versions() -> dict[str, Any]:
        return {"versions": [MODEL_VERSION]}

    @app.get("/")
    def projects() -> dict[str, Any]:
        return {
            "projects": [
                {"id": project, "report": f"/projects/{project}/report", "error": watcher.error}
                for project, watcher in sorted(watchers.all().items())
                if watcher.is_connected
            ]
        }

    @app.get("/projects/<int:project>/report")
    def report_page(project: int) -> str:
        return render_html(report(project), terms)

    @app.get("/projects/<int:project>/report.json")
    def report(project: int) -> dict[str, Any]:
        if (watcher := watchers.all().get(project)) is None or watcher.is_connected is False:
            raise NotFound(f"Project {project} is not connected to this backend. Run `ls-kos connect`.")
        figures = watcher.report()
        if watcher.error or figures is None:
            raise ServiceUnavailable(
                watcher.error or "The project is being read. Reload in a moment.", retry_after=5
            )
        return in_terms(figures, terms)

    @app.errorhandler(UnknownHost)
    def refuse(error: KosError) -> Response:
        return _explain(Forbidden(worded(error.notice, terms)))

    app.register_error_handler(HTTPException, _explain)
    app.after_request(_keep_private)
    return app


def _explain(error: HTTPException) -> Response:
    response = jsonify(error=error.description)
    response.headers.extend((name, value) for name, value in error.get_headers() if name != "Content-Type")
    # Label Studio shows the status line and discards the body.
    response.status = f"{error.code} {re.sub(r'[^ -~]', '?', error.description or error.name)[:700]}"
    return response


def _keep_private(response: Response) -> Response:
    response.headers.update({"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"})
    return response
