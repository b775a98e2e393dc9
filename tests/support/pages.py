"""Label Studio in a real browser."""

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
