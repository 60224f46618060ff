"""The app on a free port, and a browser's tab on it."""

import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

SLOW = 120_000
#: Lets a test hold back the server's answer from the first line with some text, as slow work would.
GATE = """
const fetched = window.fetch;
window.fetch = async (...given) => {
  const response = await fetched(...given);
  if (!window.gate) return response;
  const transform = async (text, out) => {
    for (const line of text.split(/(?<=\\n)/)) {
      if (window.gate && line.includes(gate.text)) await gate.promise;
      out.enqueue(line);
    }
  };
  const decoded = response.body.pipeThrough(new TextDecoderStream());
  const lines = decoded.pipeThrough(new TransformStream({transform}));
  return new Response(lines.pipeThrough(new TextEncoderStream()), response);
};
"""


@dataclass
class Server:
    process: subprocess.Popen
    address: str
    port: int
    token: str
    folder: Path


@contextmanager
def serving(folder, *options):
    command = [
        sys.executable,
        "-m",
        "epiplateau",
        "app",
        "--no-browser",
        "--bulletins",
        str(folder / "bulletins"),
        *map(str, options),
    ]
    environment = os.environ | {"TMPDIR": str(folder)}
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            found = re.search(r"http://127\.0\.0\.1:(\d+)/\?token=(\S+)", process.stdout.readline())
            yield Server(process, found[0], int(found[1]), found[2], folder)
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 0
        finally:
            process.kill()


def upload(name, content):
    text = content if isinstance(content, str | bytes) else content.to_csv(index=False)
    return {
        "name": name,
        "mimeType": "text/csv",
        "buffer": text if isinstance(text, bytes) else text.encode(),
    }


class Tab:
    def __init__(self, browser, server, downloads):
        self.downloads = downloads if browser.browser_type.name == "firefox" else None
        self.page = page = browser.new_page(viewport={"width": 1280, "height": 800})
        self.problems, own = [], (f"http://127.0.0.1:{server.port}/", "data:", "blob:")
        page.set_default_timeout(SLOW)
        page.on("console", lambda message: self.problems.append(message.text))
        page.on("pageerror", lambda error: self.problems.append(str(error)))
        page.on("request", lambda request: request.url.startswith(own) or self.problems.append(request.url))
        page.goto(server.address)
        page.wait_for_selector("body[data-view]")
        page.evaluate(f"() => {{ {GATE} }}")
        self.report = page.frame_locator("#report iframe")

    def settle(self):
        self.page.wait_for_selector("#main[aria-busy=false]", state="attached")
        return self

    def text(self, selector):
        """What is visible of it once the work is done."""
        found = self.settle().page.locator(selector)
        return found.inner_text() if found.is_visible() else ""

    def texts(self, selector):
        return self.settle().page.locator(selector).all_inner_texts()

    def drop(self, files):
        """Each file by its name, as text or as a frame."""
        given = [[name, list(upload(name, content)["buffer"])] for name, content in files.items()]
        self.page.evaluate(
            """files => {
              const dataTransfer = new DataTransfer();
              for (const [name, bytes] of files)
                dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
              const taken = new Promise(done => addEventListener("statechange", () => done(), {once: true}));
              dispatchEvent(Object.assign(new Event("drop"), {dataTransfer}));
              return taken;
            }""",
            given,
        )
        return self.settle()

    def add(self, name, content, place):
        self.drop({name: content}).page.get_by_label(f"Read {name}").select_option(label=place)
        return self.press("Add")

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        return self

    def field(self, label):
        self.page.evaluate("for (const each of document.querySelectorAll('details')) each.open = true")
        return self.page.get_by_role("textbox", name=label, exact=True)

    def enter(self, label, text):
        self.field(label).fill(text)
        self.page.keyboard.press("Tab")
        return self

    def travel(self, steps):
        """Back or Forward."""
        self.page.evaluate(
            """steps => new Promise(done => {
              addEventListener("popstate", () => done(), {once: true});
              history.go(steps);
            })""",
            steps,
        )
        return self

    def download(self, name):
        if self.downloads:  # Playwright hears of none from Firefox
            before = set(self.downloads.iterdir())
            self.press(name).page.wait_for_timeout(3000)
            (saved,) = set(self.downloads.iterdir()) - before
            return saved.name, saved
        with self.page.expect_download() as saved:
            self.press(name)
        return saved.value.suggested_filename, saved.value.path()

    @contextmanager
    def holding(self, text):
        self.page.evaluate("text => { window.gate = {text, ...Promise.withResolvers()}; }", text)
        yield
        self.page.evaluate("() => { gate.resolve(); window.gate = null; }")
