"""Keep a test's own process from reaching any host but its mocks."""

import socket

import pytest


def confine(patch, allowed):
    """Fail the test that looks up or connects to a place for which `allowed(host, port)` is false.

    The failure is no Exception, so a library that falls back on an error cannot hide it.
    """
    resolve, connect = socket.getaddrinfo, socket.socket.connect

    def check(host, port):
        if not allowed(host, port):
            pytest.fail(f"The test tried to reach {host}:{port}.")

    def checked_resolve(host, port, *arguments, **options):
        check(host, port)
        return resolve(host, port, *arguments, **options)

    def checked_connect(client, address):
        if client.family in (socket.AF_INET, socket.AF_INET6):
            check(*address[:2])
        return connect(client, address)

    patch.setattr(socket, "getaddrinfo", checked_resolve)
    patch.setattr(socket.socket, "connect", checked_connect)
