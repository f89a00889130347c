import os
import shutil
import subprocess
import sys
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.skipif(shutil.which("bash") is None, reason="needs bash")
def test_the_build_survives_a_failed_download(tmp_path):
    asked = []

    class Empty(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            asked.append(self.path)

    with HTTPServer(("127.0.0.1", 0), partial(Empty, directory=tmp_path)) as mirror:
        threading.Thread(target=mirror.serve_forever, daemon=True).start()
        environment = {
            "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
            "HOME": str(tmp_path),
            "INSARQUAKE_MIRROR": f"http://127.0.0.1:{mirror.server_port}",
        }
        ran = subprocess.run(
            [ROOT / "binder/postBuild"], cwd=ROOT, env=environment, capture_output=True, text=True
        )
        mirror.shutdown()
    assert ran.returncode == 0, ran.stderr
    assert any("DINSAR" in path for path in asked)
    assert "sarpol-zahab were not fetched" in ran.stdout
    assert (tmp_path / ".jupyter/jupyter_server_config.py").is_file()
