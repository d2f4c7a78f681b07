import pytest


@pytest.fixture
def testbed(shared_testbed):
    """The module's `shared_testbed`, with its requests released and its links mended after each test."""
    yield shared_testbed
    status = shared_testbed.status()
    for request in status.requests:
        shared_testbed.release(request.id)
    for a, b in status.links_down:
        shared_testbed.link(a, b, up=True)
