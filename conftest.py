"""Fixtures for the tests, and for the examples in docstrings and docs."""

import pytest
from hypothesis import settings

from simlab import catalog  # noqa: F401  (catalog registers the built-ins)
from simlab.plugins import registry

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _isolated(tmp_path, monkeypatch):
    """Each test has its own working folder, and its registrations end with it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_entries", list(registry._entries))
    monkeypatch.setattr(registry, "_decoders", list(registry._decoders))
    monkeypatch.setattr(registry, "_models", list(registry._models))
