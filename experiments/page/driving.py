"""A real server on the loopback address, and a planner's moves in a browser."""

import os
import re
import subprocess
import sys

from playwright.sync_api import expect

#: In milliseconds. The first plan compiles.
PATIENCE = 200_000
_UNTIL = """([selector, patience]) => new Promise((found, failed) => {
  const look = () => document.querySelector(selector) && found(watch.disconnect());
  const watch = new MutationObserver(look);
  watch.observe(document.body, { attributes: true, childList: true, subtree: true });
  setTimeout(failed, patience, `no ${selector}`);
  look();
})"""


class Server:
    """`jaxrelease serve`, with its work in a folder of its own."""

    def __init__(self, folder, *arguments):
        line = [sys.executable, "-m", "jaxrelease", "serve", "--no-browser", *map(str, arguments)]
        environment = os.environ | {"JAXRELEASE_WORK": str(folder)}
        self.process = subprocess.Popen(line, env=environment, stdout=subprocess.PIPE, text=True)
        printed = re.search(
            r"(http://(127\.0\.0\.1:(\d+)))/\?token=(\S+)", self.process.stdout.readline()
        )
        self.address, self.origin, self.host, self.port, self.token = printed[0], *printed.groups()

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()


class Planner:
    def __init__(self, page):
        self.page, self.trouble = page, []
        page.set_default_timeout(30_000)
        page.on("pageerror", lambda error: self.trouble.append(error))
        page.on("dialog", lambda dialog: (self.trouble.append(dialog.message), dialog.dismiss()))
        page.on("request", self._must_be_local)
        page.on("console", lambda said: "Security" in said.text and self.trouble.append(said.text))

    def _must_be_local(self, request):
        if not request.url.startswith(("http://127.0.0.1:", "data:")):
            self.trouble.append(request.url)

    @property
    def step(self):
        return self.page.get_attribute("body", "data-step")

    def go(self, screen):
        self.page.locator("nav").get_by_role("link", name=screen).click()
        expect(self.page.locator("nav [aria-current]")).to_have_text(screen)

    def press(self, words):
        self.page.get_by_role("button", name=words, exact=True).click()

    def fill(self, **fields):
        for name, text in fields.items():
            field = self.page.locator(f'[name="{name.replace("_", " ")}"], [name="{name}"]')
            is_list = field.evaluate("own => own.tagName") == "SELECT"
            field.select_option(text) if is_list else field.fill(text)

    def wait_for_a_plan(self, after=""):
        """Fails with the page's own words, if it refuses."""
        done = f'body:not(.busy)[data-step]:not([data-step=""]):not([data-step="{after}"])'
        # Waiting for a selector looks only twice a second, which a benchmark would show.
        self.page.evaluate(_UNTIL, [f"{done}, #faults .bar", PATIENCE])
        assert not (faults := self.page.inner_text("#faults")), faults

    def replan(self, move):
        before = self.step or ""
        move()
        self.wait_for_a_plan(before)

    def choose(self, *files, answer="Start a new plan", **fields):
        """The page asks what the files are, if others are open."""
        asks = self.page.inner_text("#title")
        self.page.set_input_files("input.files", files)
        if asks:
            for name, text in fields.items():
                self.page.locator(f'dialog [name="{name}"]').fill(text)
            self.press(answer)

    def what_if(self, words, **fields):
        self.go("What if")
        self.page.get_by_label(words).check()
        self.fill(**fields)
        self.replan(lambda: self.press("Try it"))

    def bar(self, job):
        return self.page.locator(".gantt").get_by_role("button", name=job, exact=True).first

    def find(self, job):
        self.page.get_by_label("Find a job").fill(job)
        self.page.keyboard.press("Enter")
        expect(self.bar(job)).to_be_focused()

    def drag(self, job, pixels):
        box = self.bar(job).bounding_box()
        x, y = box["x"] + 2, box["y"] + box["height"] / 2
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        self.page.mouse.move(x + pixels, y, steps=4)
        self.page.mouse.up()

    def download(self, words, path):
        self.go("Download")
        with self.page.expect_download(timeout=PATIENCE) as download:
            self.press(words)
        download.value.save_as(path)
        return path
