import json

import pytest

from tests.support.kinds import KINDS, labels_in


@pytest.mark.parametrize("with_config", [True, False])
@pytest.mark.parametrize("name", ["spans", "boxes", "ocr"])
def test_an_export_for_each_person_gives_one_finished_project(run, save, tmp_path, name, with_config):
    kind, files = KINDS[name], []
    options = ["--label-config", kind.xml] * with_config
    for person, title in enumerate(("north", "south", "west")):
        tasks = [
            task
            | {
                "id": task["id"] + 10 * person,
                "annotations": [task["annotations"][person] | {"completed_by": 1}],
            }
            for task in kind.tasks()
        ]
        export = json.dumps(tasks[:: -1 if person else 1]).replace(
            "1/0a1b2c3d", f"{person + 1}/{person}a1b2c3d"
        )
        files.append(save(export, f"{title}.json"))
    assert labels_in(run("aggregate", *files, *options).out) == labels_in(
        run("aggregate", save(kind.tasks()), *options).out
    )
    run("aggregate", *files, *options, "-o", tmp_path / "joined.json")
    run("aggregate", save(kind.tasks()), *options, "-o", tmp_path / "single.json")
    joined = json.loads((tmp_path / "joined.json").read_text())
    assert (len(joined), joined) == (5, json.loads((tmp_path / "single.json").read_text()))
