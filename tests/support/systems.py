"""Skips a test marked `needs("linux")` or `needs("posix")` on other systems."""

import os
import sys

import pytest


def pytest_runtest_setup(item):
    for mark in item.iter_markers("needs"):
        (system,) = mark.args
        if system not in (sys.platform, os.name):
            pytest.skip({"linux": "it needs Linux", "posix": "it needs Linux or macOS"}[system])
