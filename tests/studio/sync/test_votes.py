"""Only a person's own answer is their vote, whatever a manager does in Label Studio."""

import pytest

from devtools.crowds import annotation, choice, choices_config
from devtools.label_studio import ADMIN
from tests.support.answers import config, item, options, tag
from tests.support.pages import logged_in
from tests.support.projects import LABELS, TEAM, api_project

EVERYTHING = {"selectedItems": {"all": True, "excluded": []}}


def submit(page):
    with page.expect_response(lambda reply: reply.request.method == "POST" and "/annotations" in reply.url):
        page.get_by_role("button", name="submit").first.click()


def test_a_corrected_guesser_does_not_become_the_best(project, studio):
    guesser, labels = studio.user("sim-5@example.com"), project.api.aggregate().labels.set_index("task")
    corrected = 0
    for task in project.read()[:-1]:
        right = choice(labels.loc[str(task["id"]), "label"])
        for each in task["annotations"]:
            if each["completed_by"] == guesser and each["result"][0]["value"] != right[0]["value"]:
                studio.api("PATCH", f"annotations/{each['id']}/", {"result": right})
                corrected += 1
    result = project.api.aggregate()
    worst = result.reliability.sort_values("reliability").iloc[0]
    assert (worst["annotator"], worst["verdict"]) == ("sim-5@example.com", "often corrected")
    assert f"{corrected} annotations last edited by someone other than the author" in str(result.warnings)


@pytest.mark.parametrize("deleted", [False, True])
def test_another_models_predictions_made_annotations_displace_no_vote(project, studio, deleted):
    project.answer(project.tasks[0], ADMIN, "positive")
    before = project.api.aggregate()
    project.add_other_model()
    body = EVERYTHING | {"model_version": "other"}
    studio.api("POST", "dm/actions/", body, id="predictions_to_annotations", project=project.id)
    if deleted:
        studio.api("DELETE", f"projects/{project.id}/model-versions/", {"model_version": "other"})
    after = project.api.aggregate()
    assert after.labels.equals(before.labels)
    assert "1 annotation copied in bulk from a prediction" in str(after.warnings)


def test_a_prelabel_that_someone_submitted_is_a_vote_with_a_warning(studio, browser):
    prediction = {"model_version": "other", "result": choice("neutral")}
    tasks = [{"data": {"text": "One"}, "predictions": [prediction]}]
    project, _ = studio.create_project("Pre-labelled", choices_config(LABELS), tasks)
    with logged_in(browser, studio, ADMIN) as page:
        page.goto(f"{studio.url}/projects/{project}/data?labeling=1")
        page.locator("input[name=neutral]:checked").wait_for()
        submit(page)
    result = api_project(studio, project).aggregate()
    assert result.labels["label"].tolist() == ["neutral"]
    assert "1 vote started from a pre-filled answer" in str(result.warnings)


def test_a_control_that_is_added_later_gets_no_votes_from_earlier_work(project, studio):
    topics = tag("Choices", "topics", options("price", "quality"), 'choice="multiple"')
    xml = choices_config(LABELS).replace("</View>", f"{topics}</View>")
    studio.api("PATCH", f"projects/{project.id}/", {"label_config": xml})
    assert set(project.api.aggregate().labels["control"]) == {"sentiment"}

    def tick(task):
        for email in list(TEAM)[:2]:
            body = annotation(studio.user(email), [*choice("neutral"), item("topics", ["price"])])
            studio.api("POST", f"tasks/{task}/annotations/", body)

    tick(project.unanswered)  # One task could be a rare tick.
    assert "late_first_mark" in [each.code for each in project.api.aggregate().warnings]
    later = studio.import_tasks(project.id, [{"text": "Later"}])
    tick(*later)
    labels = project.api.aggregate().labels.query("control == 'topics'")
    ticked = [[str(task), ["price"]] for task in (project.unanswered, *later)]
    assert labels[["task", "label"]].to_numpy().tolist() == ticked


def test_an_option_with_text_inside_its_tag_goes_there_and_back(studio, browser):
    inside = '<Choice value="pos">Good &amp; cheap</Choice><Choice value="neg">Bad</Choice>'
    project, _ = studio.create_project("Inner text", config(tag("Choices", "c", inside)), [{"text": "One"}])
    with logged_in(browser, studio, ADMIN) as page:
        page.goto(f"{studio.url}/projects/{project}/data?labeling=1")
        page.locator(".lsf-choices input").first.check()
        submit(page)
    assert api_project(studio, project).sync().created == 1
    (task,) = studio.api("GET", "tasks/", project=project, fields="all")["tasks"]
    assert task["predictions"][0]["result"][0]["value"] == task["annotations"][0]["result"][0]["value"]


def test_gold_that_is_flagged_before_any_answer_takes_no_place_in_the_plan(studio):
    people = list(TEAM)[:3]
    for email in people:
        studio.user(email)
    project, tasks = studio.create_project("Gold first", choices_config(LABELS), [{"text": "A"}] * 6)
    for task in tasks[:4]:
        gold = annotation(studio.user(ADMIN), choice("neutral"), ground_truth=True)
        studio.api("POST", f"tasks/{task}/annotations/", gold)
    assert len(api_project(studio, project).plan(people, 3, apply=True).assignments) == 18
    overlaps = [task["overlap"] for task in studio.api("GET", "tasks/", project=project)["tasks"]]
    assert overlaps == [4, 4, 4, 4, 3, 3]
