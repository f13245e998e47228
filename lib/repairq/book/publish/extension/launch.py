"""With the repository's address, add Binder and Colab buttons and say how to install.

The address comes from `REPAIRQ_REPOSITORY`. The buttons open the branch `notebooks`,
which holds the chapters in their portable form; `tools/launch.py` writes its files.
"""

import os
import re
from typing import Any


def repository() -> str:
    return os.environ.get("REPAIRQ_REPOSITORY", "").rstrip("/").removesuffix(".git")


def _add_buttons(app: Any, config: Any) -> None:
    # Colab opens notebooks from GitHub alone.
    if (
        repository().startswith("https://github.com/")
        and not config.repairq_single_page
    ):
        config.html_theme_options |= {
            "repository_url": repository(),
            "repository_branch": "notebooks",
            "launch_buttons": {
                "binderhub_url": "https://mybinder.org",
                "colab_url": "https://colab.research.google.com",
                "notebook_interface": "jupyterlab",
            },
        }


def _name_the_address(app: Any, docname: str, source: list[str]) -> None:
    if repository() and str(app.env.doc2path(docname)).endswith(".md"):
        text = source[0].replace("git+URL", f"git+{repository()}")
        source[0] = re.sub(
            r'"\.(\[\w+\])?"',
            lambda m: f'"repairq{m[1] or ""} @ git+{repository()}"',
            text,
        )


def connect(app: Any) -> None:
    app.connect("config-inited", _add_buttons)
    app.connect("source-read", _name_the_address)
