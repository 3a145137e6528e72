"""`dumpplan app` in a process of its own, and a browser tab that uses it as a person would."""

import contextlib
import subprocess
import sys

import psutil

LAPTOP = {"width": 1366, "height": 768}
# Until a file is read, the map is empty and looks at the origin, far from the site.
DRAWN = '.site-map[data-drawn]:not([data-drawn="0"])'
TO_PIXELS = """([x, y]) => {
  const box = document.querySelector('.site-map'), corner = box.getBoundingClientRect();
  const point = box.leaflet.latLngToContainerPoint([y, x]);
  return [corner.x + point.x, corner.y + point.y];
}"""


@contextlib.contextmanager
def served(*arguments, cwd=None, stderr=None):
    """Yields the printed address, and the process."""
    command = [sys.executable, "-m", "dumpplan", "app", *map(str, arguments), "--no-browser"]
    with psutil.Popen(command, stdout=subprocess.PIPE, stderr=stderr, cwd=cwd) as process:
        try:
            yield next(line for line in process.stdout if line.startswith(b"http")).decode().strip(), process
        finally:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.terminate()


class Tab:
    def __init__(self, page):
        self.page = page

    def press(self, name, exact=True):
        self.page.get_by_role("button", name=name, exact=exact).last.click()

    def answer(self, name):
        self.page.locator(".ask").get_by_role("button", name=name, exact=True).click()
        self.page.locator(".ask").wait_for(state="detached")

    def leave(self):
        self.page.locator(".step, .start").first.wait_for()
        if self.page.locator(".step").count():
            self.press("Open another project")
        self.page.locator(".start").wait_for()
        self.page.wait_for_function("window.did_handshake")

    def open(self, folder):
        self.leave()
        self.type("Folder", str(folder))
        self.sees("project.toml", ".folders")
        self.press("project.toml")
        self.page.wait_for_selector(DRAWN)

    def step(self, number):
        self.page.locator(".step").nth(number - 1).click()
        self.page.locator(".step.current", has_text=str(number)).wait_for()

    def choose(self, words):
        self.page.locator(".q-menu").get_by_text(words, exact=True).click()
        self.page.locator(".q-menu").wait_for(state="detached")

    def type(self, label, text, where="body"):
        box = self.page.locator(where).get_by_label(label, exact=True).first
        box.fill(text)
        box.press("Enter")

    def sees(self, words, where="body"):
        self.page.locator(where).get_by_text(words).first.wait_for()

    def add(self, *paths):
        self.page.locator(".drop input").set_input_files(paths)
        self.sees(paths[-1].name, ".panel")
        self.page.wait_for_function("!document.querySelector('.file-card .q-spinner')")

    def give_role(self, file, role):
        card = self.page.locator(".file-card", has_text=file)
        card.get_by_role("button", name="…").click()
        self.use_as(role)

    def use_as(self, role):
        self.page.locator(".chooser").get_by_role("button", name=role, exact=True).click()
        self.page.locator(".chooser").wait_for(state="detached")

    def click_map(self, x, y, tool=""):
        self.page.wait_for_selector(f'{DRAWN}[data-tool="{tool}"]')
        self.page.mouse.click(*self.page.evaluate(TO_PIXELS, [x, y]))

    def place(self, button, x, y):
        self.press(button)
        self.click_map(x, y, "point")
        self.page.wait_for_selector('.site-map[data-tool=""]')

    def draw(self, tool, *points):
        for point in points[:-1]:
            self.click_map(*point, tool)
        self.page.mouse.dblclick(*self.page.evaluate(TO_PIXELS, list(points[-1])))
        self.page.wait_for_selector('.site-map[data-tool=""]')


@contextlib.contextmanager
def tab_on(browser, address, locale="en-GB"):
    """Fails on any script error, dialog, or request that leaves the app."""
    context, faults = browser.new_context(viewport=LAPTOP, locale=locale), []
    page, home = context.new_page(), address.partition("?")[0]
    page.set_default_timeout(120_000)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda sent: sent.url.startswith((home, "data:", "blob:")) or faults.append(sent.url))
    try:
        page.goto(address)
        page.wait_for_function("window.did_handshake")
        yield Tab(page)
    except Exception:
        print(page.inner_text("body"))
        raise
    finally:
        context.close()
    assert faults == []
