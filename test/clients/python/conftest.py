"""Checks that every test shares: an SDK reaches only the server, and complains of nothing."""

import logging
import sys

import pytest

elsewhere = []


def allow_only_loopback(event, arguments):
    if event == "socket.getaddrinfo" and arguments[0] not in ("127.0.0.1", b"127.0.0.1"):
        elsewhere.append(arguments[0])
        raise OSError(f"tests may reach 127.0.0.1 alone, not {arguments[0]}")


sys.addaudithook(allow_only_loopback)


class Complaints(logging.Handler):
    def __init__(self):
        super().__init__(logging.WARNING)
        self.messages = []

    def emit(self, record):
        # Opik's tests name no project on purpose.
        if not record.getMessage().startswith("No project name configured"):
            self.messages.append(f"{record.name}: {record.getMessage()}")


@pytest.fixture(autouse=True)
def quiet_sdk():
    """The SDKs export in the background, and only log a request that failed."""
    complaints = Complaints()
    loggers = [logging.getLogger(name) for name in ("", "opik", "respan_tracing", "brokle", "sideseat")]
    for logger in loggers:
        logger.addHandler(complaints)
    yield
    for logger in loggers:
        logger.removeHandler(complaints)
    assert complaints.messages == []
    assert elsewhere == []
