"""Take the little that we need from Label Studio's requests. Addresses and tokens in them are ignored."""

import re
from typing import Any

from flask import request
from werkzeug.exceptions import BadRequest

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.studio.backend.recognition import PROJECT_HEADER
from ls_kos_plugin.studio.record.merging import ExtraParams


def read_body() -> dict[str, Any]:
    try:
        body = request.get_json()
    except RecursionError:
        body = None
    if not isinstance(body, dict):
        raise BadRequest("The body must be a JSON object.")
    return body


def project_of(body: dict[str, Any]) -> int:
    """It comes as "12.1766194665", as {"id": 12}, or in our webhook's header."""
    project = body.get("project", request.headers.get(PROJECT_HEADER))
    if isinstance(project, dict):
        project = project.get("id")
    match = isinstance(project, str | int) and re.fullmatch(r"([1-9][0-9]{0,17})(\.[0-9]+)?", str(project))
    if not match:
        raise BadRequest("The request names no project. Send its id as `project`.")
    return int(match[1])


def asks_for_reload(body: dict[str, Any]) -> bool:
    """Start Training does, unless the project sends it with every annotation."""
    project = body.get("project")
    routine = isinstance(project, dict) and project.get("min_annotations_to_start_training")
    return body.get("action") == "START_TRAINING" and not routine


def extra_params_of(body: dict[str, Any]) -> ExtraParams:
    try:
        return ExtraParams.checked(body.get("extra_params"))
    except KosError as error:
        raise BadRequest(str(error)) from None


def tasks_of(body: dict[str, Any]) -> list[int | None]:
    tasks = body.get("tasks")
    if not isinstance(tasks, list) or not all(isinstance(task, dict) for task in tasks):
        raise BadRequest("`tasks` must be a list of tasks.")
    return [task["id"] if isinstance(task.get("id"), int) else None for task in tasks]
