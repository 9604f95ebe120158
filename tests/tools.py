import os
import shutil

import pytest


def require(program):
    """The path of an outside program. Without it the test skips, except in CI, where it fails."""
    path = shutil.which(program)
    if path is None and os.environ.get("CI"):
        pytest.fail(f"{program} is not installed")
    return path or pytest.skip(f"{program} is not installed")
