"""Opening a report in a browser."""

from contextlib import contextmanager
from pathlib import Path


@contextmanager
def opened(browser, name):
    """A page that must log no error and fetch nothing."""
    page, trouble, address = browser.new_page(), [], Path(name).resolve().as_uri()
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("request", lambda r: r.url.startswith((address, "data:")) or trouble.append(r.url))
    page.goto(address)
    yield page
    page.close()
    assert not trouble
