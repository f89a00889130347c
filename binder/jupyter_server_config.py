"""Offers the apps in JupyterLab's launcher, at apps/ under the server's base URL."""

import sys

c = get_config()  # noqa: F821 (Jupyter provides it)

c.ServerProxy.servers = {
    "apps": {
        "command": [
            # -P: the installed package, whose kernels are compiled, and not the repository's copy.
            *(sys.executable, "-P", "-m", "insarquake", "app", "--no-browser"),
            *("--port", "{port}", "--prefix", "{base_url}apps"),
            # The hub's name is not known until launch. The apps listen only on 127.0.0.1, behind
            # Jupyter, which checks the visitor's token and origin itself.
            *("--allow-origin", "*"),
            # A Binder session has 1 to 2 GB of memory.
            *("--max-upload", "200"),
        ],
        "absolute_url": True,
        "timeout": 120,
        "launcher_entry": {"title": "insarquake apps"},
    }
}
