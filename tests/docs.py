"""The code blocks of the manual, for tests that run them."""

import os
import re
import subprocess

from tests.support import BIN, CHECKOUT


def blocks(page, language):
    found = re.findall(
        rf"^```{language}\n(.*?)^```$", (CHECKOUT / page).read_text(), re.DOTALL | re.MULTILINE
    )
    assert found, f"{page} has no {language} block"
    return found


def shell(script, folder, **environment):
    """Run a script as a reader would, with mecast on the PATH, and return what it printed."""
    path = f"{BIN}:{os.environ['PATH']}"
    with (folder / "output").open("w+") as output:  # Not a pipe, which background jobs would hold open.
        done = subprocess.run(
            ["bash", "-e", "-c", script],
            cwd=folder,
            env=os.environ | {"PATH": path} | environment,
            stdout=output,
            stderr=output,
        )
        output.seek(0)
        text = output.read()
    assert done.returncode == 0, text
    return text
