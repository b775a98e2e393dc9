"""Label Studio in a real browser."""

import re
from contextlib import contextmanager


@contextmanager
def logged_in(browser, studio, email):
    context = browser.new_context(viewport={"width": 1400, "height": 900})
    context.set_default_timeout(60_000)
    # The server itself would fetch /heidi-tips from the internet.
    context.route(
        lambda url: not url.startswith(studio.url) or "heidi-tips" in url, lambda route: route.abort()
    )
    page = context.new_page()
    page.goto(f"{studio.url}/user/login/")
    page.fill("input[name=email]", email)
    page.fill("input[name=password]", studio.password)
    with page.expect_navigation():
        page.press("input[name=password]", "Enter")
    try:
        yield page
    finally:
        context.close()


class Stream:
    """The label stream in someone's browser. `task` is the one on the screen, or None at the end."""

    def __init__(self, page, start):
        """`start` is a link, or a function that clicks its way there."""
        self.page = page
        self._advance(start if callable(start) else lambda: page.goto(start))

    def answer(self, label):
        self.page.locator(f"input[name={label}]").check()
        self._advance(self.page.get_by_role("button", name="submit").first.click)

    def skip(self):
        self._advance(self.page.get_by_role("button", name="skip").first.click)

    def postpone(self):
        """Label Studio 1.20 postpones only a task that has been touched."""
        self.page.locator(".lsf-choices input").first.check()
        self._advance(self.page.get_by_test_id("next-task").click)

    def finish(self, label):
        """Answer until nothing is left. Returns the tasks that were served."""
        served = []
        while self.task is not None:
            served.append(self.task)
            self.answer(label(self.task) if callable(label) else label)
        return served

    def _advance(self, action):
        with self.page.expect_response(lambda reply: re.search("id=next_task|/next", reply.url)) as reply:
            action()
        task = reply.value.json() if reply.value.ok else None
        self.task = task and task["id"]
        if task is None:
            self.page.get_by_text("No More Tasks Left in Queue").wait_for()
            return
        assert (task["annotations"], task["predictions"]) == ([], [])
        self.page.locator(".lsf-main-view").get_by_text(task["data"]["text"], exact=True).wait_for()
        assert task["drafts"] or self.page.locator(".lsf-choices input:checked").count() == 0
        assert "ls-kos" not in self.page.inner_text("body")


def label_through(page, link, label):
    return Stream(page, link).finish(label)


def open_from_home(page, studio, title, tab=None):
    """The project's table, on its first tab or on this one."""
    page.goto(studio.url)
    page.get_by_text(title, exact=True).first.click()
    page.locator(".lsf-table-row").first.wait_for()
    if tab:
        with page.expect_response(lambda reply: "/api/tasks?" in reply.url):
            page.get_by_text(tab, exact=True).click()


def press_biggest_button(page):
    """It says "Label All Tasks", or how many rows are ticked."""
    return Stream(page, page.get_by_role("button", name=re.compile(r"^Label (All|\d+) Task")).click)
