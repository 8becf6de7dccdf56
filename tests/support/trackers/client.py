"""The calls that a sync makes on a source, for tests of the sources alone."""

import threading
from contextlib import contextmanager

from tests.support.trackers.server import TOKEN_ENV
from tracker.sources.trackers import open_source


@contextmanager
def connect(server, stop=None, titles=False, **changes):
    settings = server.settings(**{"token_env": TOKEN_ENV} | changes)
    with open_source(settings, stop, titles=titles) as source:
        source.check_access()
        yield source


def sync(server, since=None, stop=None, **changes):
    with connect(server, stop, **changes) as source:
        source.versions()
        return list(source.bugs(since))


def versions(server, **changes):
    with connect(server, **changes) as source:
        return source.versions()


def altered(server, path, change):
    """Let `change` edit the body of each reply from a path."""

    def answer(request):
        reply = server.route(request)
        change(reply.body)
        return reply

    server.fail(answer, path)
    return server


def number(bug):
    return int(bug.key.removeprefix("SHOP-"))


def numbers(bugs):
    return sorted(map(number, bugs))


class NoWaiting(threading.Event):
    """A stop signal that notes each wait in place of sitting it out."""

    def __init__(self):
        super().__init__()
        self.waits = []

    def wait(self, timeout=None):
        self.waits.append(timeout)
        return False
