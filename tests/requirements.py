"""What is missing on a developer's machine is a skip; in CI it is a failure."""

import os

import pytest


def require(present, what):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
