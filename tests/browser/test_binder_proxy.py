import secrets
import shutil
from pathlib import Path

import pytest
from browser_hosts import Screen, Server

BINDER = Path(__file__).parents[2] / "binder"


def test_the_apps_work_through_jupyter_under_a_base_url(new_page, tmp_path):
    pytest.importorskip("jupyter_server_proxy")
    shutil.copy(BINDER / "jupyter_server_config.py", tmp_path)
    token = secrets.token_hex(16)
    homes = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR")
    environment = {"JUPYTER_TOKEN": token, **dict.fromkeys(homes, str(tmp_path))}
    command = "-m jupyter_server --allow-root --ip=127.0.0.1 --port={port}"
    options = ["--ServerApp.base_url=/user/some-one/", "--ServerApp.port_retries=0"]
    with Server(tmp_path, [*command.split(), *options], environment) as server:
        page, failed = new_page(), []
        page.on("response", lambda answer: answer.status >= 400 and failed.append(answer.url))
        page.goto(f"{server.url}/user/some-one/apps/?token={token}")
        page.get_by_role("link", name="Fringe playground").click()
        screen = Screen(page).drawn()
        screen.changes(screen.image("fringes_0"), lambda: screen.click("Normal"))
        assert page.url == f"{server.url}/user/some-one/apps/playground"
        assert [address for address in failed if "favicon" not in address] == []
