"""The companion project, a second project whose tasks show each annotator's reliability."""

from ls_kos_plugin.studio.api.project import RemoteProject, list_projects

_LONGEST_TITLE = 50
_NO_PROJECT = 0
_CONFIG = """<View className="{marker}">
  <Text name="annotator" value="$annotator"/>
  <Text name="control" value="$control"/>
  <Text name="verdict" value="$verdict"/>
</View>"""
_SPARE = {
    "title": "Unused by ls-kos",
    "description": "A second copy of a reliability project. You may delete it.",
    "label_config": "<View></View>",
}


def find_companion(project: RemoteProject) -> RemoteProject | None:
    return next(iter(_marked(project)), None)


def ensure_companion(project: RemoteProject) -> RemoteProject:
    """The oldest, if there are several: a rival writer can add one, and so can a replayed request."""
    description = f"How reliable each annotator of project {project.id} is. Written by ls-kos."
    if not (found := _marked(project)):
        created = project.gateway.post(
            "projects/",
            {
                "title": f"Reliability: {project.settings()['title']}"[:_LONGEST_TITLE],
                "description": description,
                "label_config": _CONFIG.format(marker=_marker(project)),
            },
        )
        found = _marked(project) or [RemoteProject(project.gateway, created["id"])]
    for spare in found[1:]:
        settings = spare.gateway.get(f"projects/{spare.id}/")
        # Not deleted, since a rival writer would delete it at the same moment: see `delete_companion`.
        if settings["description"] == description and not settings["task_number"]:
            spare.update(_SPARE)
    return found[0]


def delete_companion(companion: RemoteProject) -> bool:
    """Returns False, and leaves it, if someone has annotated in it.

    Label Studio stops its bookkeeping while it deletes a project, and for good if two deletions overlap.
    So the rows go first, which makes that moment short, and deletions from this machine take turns.
    """
    if any(task["total_annotations"] for task in companion.tasks("id,total_annotations")):
        return False
    everything = {"selectedItems": {"all": True, "excluded": []}}
    companion.gateway.post("dm/actions/", everything, id="delete_tasks", project=companion.id)
    with RemoteProject(companion.gateway, _NO_PROJECT).lock:
        companion.gateway.delete(f"projects/{companion.id}/")
    return True


def _marked(project: RemoteProject) -> list[RemoteProject]:
    """Oldest first. They are known by a marker in their labelling config, so people may rename them."""
    marker = f'className="{_marker(project)}"'
    return [
        RemoteProject(project.gateway, other["id"])
        for other in list_projects(project.gateway, "id,label_config")
        if marker in (other["label_config"] or "")
    ]


def _marker(project: RemoteProject) -> str:
    return f"ls-kos-reliability-of-{project.id}"
