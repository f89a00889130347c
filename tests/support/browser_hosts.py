"""A Panel server and a JupyterLab on 127.0.0.1, and the means to work their pages as people do."""

import json
import os
import re
import secrets
import socket
import subprocess
import sys
import textwrap
import time
import urllib.request
from pathlib import Path

import nbformat

CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
TIMEOUT_SECONDS = 90

_OUTSIDE = re.compile(r"^(?!(https?|wss?)://127\.0\.0\.1[:/]|data:|blob:|about:)")
_HELPERS = """
window.views = (name) => [...window.Bokeh?.index?.all_views?.() ?? []].filter(
  (view) => view.model.name == name)
window.model = (name) => (window.Bokeh?.documents ?? []).flatMap((page) => [...page.all_models])
  .findLast((found) => found.name == name)
window.digest = (values) => {
  let sum = 0
  for (const value of values) sum = (sum * 31 + Math.round(value * 1000 || 0)) % 1000000007
  return sum
}
"""
_APP = """
import ast
from pathlib import Path

import panel as pn

script = Path(__file__).parent / f"{int(pn.state.session_args['script'][0])}.txt"
tree, names = ast.parse(script.read_text(encoding="utf-8")), {"__name__": "script"}
last = ast.Expression(tree.body.pop().value)
exec(compile(tree, script.name, "exec"), names)
pn.panel(eval(compile(last, script.name, "eval"), names)).servable()
"""


class Visitor:
    """A page of its own, whose requests to anywhere but 127.0.0.1 are blocked and recorded."""

    def __init__(self, browser, width=1360, height=1100, **options):
        self.outside = []
        self._context = browser.new_context(viewport={"width": width, "height": height}, **options)
        self._context.route(_OUTSIDE, self._block)
        self._context.add_init_script(_HELPERS)
        self._context.set_default_timeout(1000 * TIMEOUT_SECONDS)
        self.page = self._context.new_page()

    def _block(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def close(self):
        self._context.close()


class Screen:
    """A page with widgets on it. Things are found by the names of their Bokeh models.

    In JavaScript, ``model(name)`` is such a model and ``digest(array)`` a number that changes
    with the array.
    """

    def __init__(self, page):
        self.page = page

    def read(self, expression):
        return self.page.evaluate(expression)

    def wait(self, expression):
        """Wait until JavaScript is true."""
        guarded = f"() => {{ try {{ return {expression} }} catch {{ return false }} }}"
        self.page.wait_for_function(guarded, polling=50)

    def changes(self, expression, action):
        """Do `action`, and wait until the value of some JavaScript differs."""
        before = json.dumps(self.read(f"JSON.stringify({expression})"))
        action()
        self.wait(f"JSON.stringify({expression}) !== {before}")

    @staticmethod
    def image(name):
        """JavaScript for a digest of the image on the map called `name`."""
        return f"digest(model('{name}_image').data.image[0])"

    def element(self, name):
        self.wait(f"views({name!r}).length")
        return self.page.evaluate_handle(f"views({name!r}).at(-1).el").as_element()

    def click(self, words):
        """Press the button with these words on it."""
        self.page.get_by_role("button", name=words, exact=True).last.click()

    def type(self, name, value):
        """Type into the box of the slider or number called `name`."""
        box = self.element(f"{name}_box").query_selector("input")
        box.fill(str(value))
        box.press("Enter")

    def slide(self, name, pixels):
        """Drag a slider's handle to the right."""
        handle = self.element(name).query_selector(".noUi-handle")
        handle.scroll_into_view_if_needed()
        box = handle.bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        self._drag([(x, y), (x + pixels, y)])

    def place(self, name, across, down):
        """The place on the page that is these fractions across and down a plot's frame."""
        self.element(name).scroll_into_view_if_needed()
        return self.read(
            f"""(() => {{
            const view = views({name!r}).at(-1), frame = view.frame.bbox
            const page = view.canvas_view.el.getBoundingClientRect()
            return [page.x + frame.x + {across} * frame.width,
                    page.y + frame.y + {down} * frame.height] }})()"""
        )

    def tap(self, name, x, y):
        """Click a plot at data coordinates."""
        self.element(name)
        fractions = self.read(
            f"""(() => {{
            const {{bbox, x_scale, y_scale}} = views({name!r}).at(-1).frame
            return [(x_scale.compute({x}) - bbox.x) / bbox.width,
                    (y_scale.compute({y}) - bbox.y) / bbox.height] }})()"""
        )
        self.page.mouse.click(*self.place(name, *fractions))

    def drag(self, name, *path):
        """Drag over a plot through (across, down) fractions of its frame."""
        self._drag([self.place(name, *fractions) for fractions in path])

    def draw(self, name, *path):
        """The same, once the map is ready to be drawn on."""
        self.wait(f"model({name!r}).styles.cursor != 'grab'")
        self.drag(name, *path)

    def zoom(self, name, across=0.5, down=0.5, notches=3):
        self.page.mouse.move(*self.place(name, across, down))
        self.page.keyboard.down("Control")
        for _ in range(notches):
            self.page.mouse.wheel(0, -240)
        self.page.keyboard.up("Control")

    def _drag(self, places):
        self.page.mouse.move(*places[0])
        self.page.mouse.down()
        for place in places[1:]:
            self.page.mouse.move(*place, steps=5)
        self.page.mouse.up()

    def drawn(self):
        """Wait until a widget is on the page and has been painted."""
        self.wait(
            "Object.values(Bokeh.index).some((view) => view.model.children && view.has_finished())"
        )
        return self


class Server:
    """A process that listens on a free port of 127.0.0.1, for the length of a ``with`` block.

    ``{port}`` in `arguments` is filled in. What it prints goes to server.log in `folder`.
    """

    def __init__(self, folder, arguments, environment=None):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.folder, self.url = Path(folder), f"http://127.0.0.1:{self.port}"
        self.log = self.folder / "server.log"
        self._command = [sys.executable, *(a.replace("{port}", str(self.port)) for a in arguments)]
        # Code that is shown can import the tests' helpers, and the models that those use.
        folders = [
            str(Path(__file__).parents[2] / name) for name in ("tests/support", "validation")
        ]
        folders += filter(None, [os.environ.get("PYTHONPATH")])
        self._environment = {**os.environ, "PYTHONPATH": os.pathsep.join(folders)}
        self._environment |= environment or {}
        self._shown = 0

    def __enter__(self):
        with self.log.open("w") as log:
            self._process = subprocess.Popen(
                self._command, cwd=self.folder, env=self._environment, stdout=log, stderr=log
            )
        deadline = time.monotonic() + TIMEOUT_SECONDS
        while time.monotonic() < deadline and self._process.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return self
            time.sleep(0.1)
        self.__exit__()
        raise RuntimeError(f"The server did not start:\n{self.log.read_text()}")

    def __exit__(self, *_):
        self._process.terminate()
        try:
            self._process.wait(15)
        except subprocess.TimeoutExpired:
            self._process.kill()

    def tidy(self):
        """Let go of what the last test left."""


class Served(Server):
    def __init__(self, folder):
        (Path(folder) / "app.py").write_text(_APP)
        arguments = "-m panel serve app.py --address 127.0.0.1 --port {port}"
        super().__init__(folder, [*arguments.split(), "--allow-websocket-origin=127.0.0.1:{port}"])

    def show(self, page, *cells):
        self._shown += 1
        code = "\n".join(map(textwrap.dedent, cells))
        (self.folder / f"{self._shown}.txt").write_text(code, encoding="utf-8")
        response = page.goto(f"{self.url}/app?script={self._shown}")
        assert response.ok and "Error running application" not in self.log.read_text(), (
            self.log.read_text()
        )
        return Screen(page).drawn()


class Lab(Server):
    def __init__(self, folder):
        self._token = secrets.token_hex(16)
        arguments = [
            *("-m", "jupyterlab", "--no-browser", "--ip=127.0.0.1", "--port={port}"),
            *("--allow-root", "--expose-app-in-browser", "--ServerApp.port_retries=0"),
            "--LabApp.news_url=None",
            "--LabApp.extension_manager=readonly",
            "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        ]
        homes = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
        environment = {name: str(Path(folder) / f".{name.lower()}") for name in homes}
        # Otherwise a question about Jupyter's news covers a corner of the page.
        settings = Path(environment["JUPYTER_CONFIG_DIR"], "lab/user-settings/@jupyterlab")
        news = settings / "apputils-extension/notification.jupyterlab-settings"
        news.parent.mkdir(parents=True)
        news.write_text('{"fetchNews": "false"}')
        super().__init__(folder, arguments, {**environment, "JUPYTER_TOKEN": self._token})

    def show(self, page, *cells):
        self._shown += 1
        notebook = nbformat.v4.new_notebook(
            cells=[nbformat.v4.new_code_cell(textwrap.dedent(cell).strip()) for cell in cells],
            metadata={"kernelspec": {"name": "python3", "display_name": "Python 3"}},
        )
        nbformat.write(notebook, self.folder / f"{self._shown}.ipynb")
        return self.run(page, f"{self._shown}.ipynb").drawn()

    def run(self, page, name):
        """Open a notebook that is in `folder`, and run all of it. An error in a cell is raised."""
        workspace = secrets.token_hex(4)
        page.goto(f"{self.url}/lab/workspaces/{workspace}/tree/{name}?token={self._token}")
        screen = Screen(page)
        notebook = "jupyterapp.shell.currentWidget"
        screen.wait(f"{notebook}.sessionContext.session.kernel.status == 'idle'")
        screen.read("jupyterapp.commands.execute('notebook:run-all-cells').then(() => null)")
        errors = screen.read(
            f"""[...{notebook}.model.cells].flatMap((cell) => cell.outputs?.toJSON() ?? [])
            .filter((output) => output.output_type == 'error').flatMap((out) => out.traceback)"""
        )
        assert not errors, "\n".join(errors)
        return screen

    def tidy(self):
        for session in json.loads(self._call("GET", "sessions")):
            self._call("DELETE", f"sessions/{session['id']}")

    def _call(self, method, path):
        request = urllib.request.Request(
            f"{self.url}/api/{path}",
            method=method,
            headers={"Authorization": f"token {self._token}"},
        )
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(request, timeout=TIMEOUT_SECONDS) as response:
            return response.read()
