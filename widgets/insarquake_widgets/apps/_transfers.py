"""Files to and from the page, in pieces small enough for any proxy's websocket.

Each piece waits for its answer, so the size limit is checked before anything is sent, and neither
side holds more than a piece beyond the file itself.
"""

import base64
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import param

from insarquake import InputError
from insarquake_widgets._kit import controls, models, style
from insarquake_widgets._kit.view import View
from insarquake_widgets.apps._uploads import UploadStore

_PIECE = 2_000_000

_UPLOAD = """
const page = cb_obj.origin.document
const [asking, answer] = ["upload", "upload_answer"].map((name) => page.get_model_by_name(name))
const ask = (...message) => new Promise((resume) => {
  answer._resume = resume
  asking._count = (asking._count ?? 0) + 1
  asking.tags = [asking._count, ...message]
})
const encoded = (blob) => new Promise((resolve, reject) => {
  const reader = new FileReader()
  reader.onload = () => resolve(reader.result.slice(reader.result.lastIndexOf(",") + 1))
  reader.onerror = reject
  reader.readAsDataURL(blob)
})
const input = Object.assign(document.createElement("input"), {type: "file", multiple, accept})
input.onchange = async () => {
  const files = [...input.files]
  if (!files.length) return
  if (!await ask("begin", purpose, files.map((f) => f.name), files.map((f) => f.size))) return
  try {
    for (const [index, file] of files.entries())
      for (let start = 0; start < file.size; start += piece)
        if (!await ask("piece", index, await encoded(file.slice(start, start + piece)))) return
  } catch (error) {
    console.warn(error)
  }
  await ask("end")
}
input.click()
"""
_DOWNLOAD = """
const [ticket, name, start, last, text] = cb_obj.tags
if (text == null) return
if (start == 0) cb_obj._pieces = []
cb_obj._pieces.push(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)))
answer.tags = [ticket, start]
if (last) {
  const href = URL.createObjectURL(new Blob(cb_obj._pieces, {type: "application/octet-stream"}))
  Object.assign(document.createElement("a"), {href, download: name}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60000)
  cb_obj._pieces = []
}
"""


@dataclass
class _Arriving:
    widget: Any
    then: Callable[[Path], object]
    folder: Path
    sizes: dict[str, int]
    received: int = 0


class Transfers(param.Parameterized):
    """One visitor's uploads and downloads. `models` go on a part of the page that stays."""

    _answer = param.Parameter([])
    _piece = param.Parameter([])

    def __init__(self, upload_store: Callable[[], UploadStore]) -> None:
        super().__init__()
        self._upload_store = upload_store
        self._purposes: dict[str, tuple[Any, Callable[[Path], object], bool]] = {}
        self._arriving: _Arriving | None = None
        self._leaving: list[Path] = []
        self._tickets = 0

    def models(self, view: View) -> Any:
        names = ("upload", "upload_answer", "download", "download_answer")
        upload, answer, download, taken = (style.markup(name=name) for name in names)
        answer.js_on_change("tags", models.CustomJS(code="cb_obj._resume?.(cb_obj.tags[1])"))
        download.js_on_change("tags", models.CustomJS(args={"answer": taken}, code=_DOWNLOAD))
        view.on_change(upload, "tags", self._received, quiet=True)
        view.on_change(taken, "tags", self._taken, quiet=True)
        view.follow(lambda: answer.update(tags=self._answer), self, "_answer")
        view.follow(lambda: download.update(tags=self._piece), self, "_piece")
        return style.row(upload, answer, download, taken, visible=False)

    def accept(
        self, purpose: str, widget: Any, then: Callable[[Path], object], replacing: bool = False
    ) -> None:
        """Show the progress of such uploads in `widget`, and give `then` the folder of each."""
        self._purposes[purpose] = widget, then, replacing

    def button(self, words: str, hint: str, purpose: str, primary: bool = False) -> Any:
        """A button that asks for files: several of any kind, or one zip that replaces the rest."""
        one = self._purposes[purpose][2]
        kind = "primary" if primary else "default"
        made = models.Button(label=words, name=words, button_type=kind, **controls.look(hint))
        given = {"purpose": purpose, "multiple": not one, "accept": ".zip" * one, "piece": _PIECE}
        made.js_on_event("button_click", models.CustomJS(args=given, code=_UPLOAD))
        return made

    def send(self, path: Path) -> None:
        """Have the browser save a file that is alone in a scratch folder, which is then removed."""
        self._leaving.append(path)
        if len(self._leaving) == 1:
            self._offer(0)

    def _offer(self, start: int) -> None:
        path = self._leaving[0]
        with path.open("rb") as file:
            file.seek(start)
            text = base64.b64encode(file.read(_PIECE)).decode()
        self._tickets += 1
        last = start + _PIECE >= path.stat().st_size
        self._piece = [self._tickets, path.name, start, last, text]

    def _taken(self, message: list[Any]) -> None:
        if not self._piece or message[0] != self._piece[0]:
            return
        _, _, start, last, _ = self._piece
        self._piece = []
        if last:
            shutil.rmtree(self._leaving.pop(0).parent, ignore_errors=True)
        if self._leaving:
            self._offer(0 if last else start + _PIECE)

    def _received(self, message: list[Any]) -> None:
        number, kind, *contents = message
        if kind == "begin":
            self._abandon()
            widget = self._purposes[contents[0]][0]
        else:
            widget = self._arriving and self._arriving.widget
        going = False
        if kind == "begin" or (widget and widget.job.running):
            with widget._action():
                steps: Any = {"begin": self._begin, "piece": self._append, "end": self._end}
                steps[kind](*contents)
                going = True
        if not going:
            self._abandon()
        self._answer = [number, going]

    def _begin(self, purpose: str, names: list[str], sizes: list[int]) -> None:
        widget, then, replacing = self._purposes[purpose]
        self._upload_store().check(names, sizes, replacing)
        if len({name.casefold() for name in names}) < len(names):
            raise InputError(
                "Two of the files have the same name. Upload them one after the other."
            )
        folder = self._upload_store().scratch()
        self._arriving = _Arriving(widget, then, folder, dict(zip(names, sizes, strict=True)))
        for name in names:
            (folder / name).touch()
        widget.job.cancel()
        widget.job.param.update(running=True, stage="Uploading", fraction=0)

    def _append(self, index: int, text: str) -> None:
        assert self._arriving is not None
        arriving, piece = self._arriving, base64.b64decode(text)
        name = list(arriving.sizes)[index]
        if (arriving.folder / name).stat().st_size + len(piece) > arriving.sizes[name]:
            raise InputError(f"{name}: is larger than the browser said. Upload it again.")
        with (arriving.folder / name).open("ab") as file:
            arriving.received += file.write(piece)
        arriving.widget.job.fraction = arriving.received / max(sum(arriving.sizes.values()), 1)

    def _end(self) -> None:
        assert self._arriving is not None
        arriving = self._arriving
        if arriving.received != sum(arriving.sizes.values()):
            raise InputError("The browser could not read all of the files. Choose them again.")
        self._arriving = None
        arriving.widget.job.running = False
        arriving.then(arriving.folder)

    def _abandon(self) -> None:
        arriving, self._arriving = self._arriving, None
        if arriving is not None:
            arriving.widget.job.running = False
            shutil.rmtree(arriving.folder, ignore_errors=True)
