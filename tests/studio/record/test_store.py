import json
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from ls_kos_plugin import KosError
from ls_kos_plugin.cli.connection import open_project
from ls_kos_plugin.studio.record import Record, read_record, update_record
from ls_kos_plugin.studio.record.companion import ensure_companion, find_companion
from ls_kos_plugin.studio.record.fields import pack, unpack
from tests.support.projects import UnansweredProject
from tests.support.proxy import error_page, first, lose_reply, replay


@pytest.fixture
def remote(studio, proxy):
    project = UnansweredProject(studio, n_tasks=1)
    # Label Studio 1.23 cannot link a label to a project that has a webhook for all events.
    studio.api("POST", "webhooks/", {"project": project.id, "url": f"{studio.url}/health"})
    return open_project(project.id).remote


def add_one(record):
    return replace(record, per_task=(record.per_task or 0) + 1)


def revisions(studio, remote):
    pages = [studio.api("GET", "labels/")]
    while pages[-1]["next"]:
        pages.append(studio.api("GET", "labels/", page=len(pages) + 1))
    return [label for page in pages for label in page["results"] if f"project {remote.id}," in label["title"]]


def test_no_update_is_lost_or_made_twice(remote, proxy, studio):
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda _: update_record(remote, add_one), range(6)))
    assert read_record(remote).per_task == 6

    def overtake():  # By so much that the slow writer's number is free again.
        for _ in range(3):
            update_record(remote, add_one)

    for fault, total in ((lose_reply, 7), (error_page(502), 8), (first(overtake), 12)):
        proxy.on("POST /api/labels/", fault)
        assert update_record(remote, add_one).per_task == read_record(remote).per_task == total
    assert len(revisions(studio, remote)) == 2


def test_rival_writers_settle_on_one_companion_and_delete_no_project(remote, proxy, studio):
    rivals = []
    proxy.on("POST /api/projects/", first(lambda: rivals.append(ensure_companion(remote).id)))
    assert [ensure_companion(remote).id] == rivals
    assert not [call for call in proxy.calls if call.startswith("DELETE")]
    assert studio.api("GET", f"projects/{rivals[0] + 1}/")["title"] == "Unused by ls-kos"
    studio.api("DELETE", f"projects/{rivals[0]}/")
    assert find_companion(remote) is None


@pytest.mark.parametrize(
    "fault",
    [
        replay,
        lambda forward: replay(lambda: replay(forward)),
        lambda forward: lose_reply(lambda: replay(forward)),
    ],
    ids=["once", "often", "reply lost"],
)
def test_a_replayed_request_leaves_one_companion(remote, proxy, studio, fault):
    proxy.on("POST /api/projects/", fault)
    update_record(remote, add_one)
    newer = studio.api("GET", "projects/", include="id,title", ordering="-id")["results"]
    *spares, oldest = (project["title"] for project in newer if project["id"] > remote.id)
    assert (set(spares), oldest) == ({"Unused by ls-kos"}, "Reliability: Planned")


def test_a_copy_that_someone_made_of_the_companion_is_left_alone(remote, studio):
    companion = ensure_companion(remote)
    copied = studio.api("GET", f"projects/{companion.id}/", include="title,description,label_config")
    described, filled = (
        studio.api("POST", "projects/", body)["id"] for body in (copied | {"description": "Mine"}, copied)
    )
    studio.import_tasks(filled, [{"annotator": "a", "control": "b", "verdict": "c"}])
    assert ensure_companion(remote).id == companion.id
    for copy in (described, filled):
        assert studio.api("GET", f"projects/{copy}/")["label_config"] == copied["label_config"]


def test_what_a_later_release_stored_is_kept_or_refused(run, remote, proxy, studio):
    def edit(change):
        newest = revisions(studio, remote)[-1]
        text = change(json.loads(newest["description"]))
        studio.api("PATCH", f"labels/{newest['id']}/", {"description": text})

    update_record(remote, add_one)
    edit(lambda stored: json.dumps(stored | {"new_field": "<b>R&D</b> é"}))
    assert update_record(remote, add_one) == Record(per_task=2)
    assert json.loads(revisions(studio, remote)[-1]["description"])["new_field"] == "<b>R&D</b> é"

    edit(lambda stored: json.dumps(stored | {"format": 3}))
    proxy.calls.clear()
    for command in ("sync", "plan --annotators all --per-task 1 --apply", "plan --undo"):
        result = run(*command.split(), "--project", remote.id)
        assert (result.code, "Upgrade ls-kos-plugin" in result.err, proxy.writes) == (1, True, [])
    edit(lambda stored: "{")
    with pytest.raises(KosError, match="are damaged"):
        update_record(remote, add_one)


def test_the_overlaps_of_100_000_tasks_pass_a_proxy_with_the_default_limit(remote, proxy):
    rng = random.Random(0)
    overlaps = {task: rng.randint(1, 9) for task in rng.sample(range(10_000_000), 100_000)}
    proxy.body_limit = 2**20
    update_record(remote, lambda record: replace(record, overlaps_before_plan=pack(overlaps)))
    assert unpack(read_record(remote).overlaps_before_plan) == overlaps
