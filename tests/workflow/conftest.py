import pytest


@pytest.fixture
def study(made):
    """The study of a module's `made` fixture, as it was after its first run."""
    return made.as_made()
