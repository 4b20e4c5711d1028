#!/usr/bin/env python3
"""Place one SIP call that carries this computer's location (RFC 6442, RFC 6881).

    python3 -m venv venv && venv/bin/pip install pjsua2-python
    venv/bin/python softphone.py --caller sip:alice@example.com 'sip:test@192.0.2.5;transport=tcp'

It has no audio, registration or TLS. Call a test server with it, never an emergency number.
"""
# PJSUA2 ships no type information.
# mypy: disable-error-code="import-not-found,import-untyped,misc"

import argparse
import json
import os
import socket
import sys
import time
from typing import Any

import pjsua2 as pj

Message = dict[str, Any]

REFRESH_PATIENCE = 3.0  # RFC 6881 ED-32
UPDATE_SPACING = 10.0  # RFC 6881 ED-38
RECONNECT_SPACING = 1.0


class Agent:
    """The agent's socket. Its failures are never the call's: they only mean no location."""

    def __init__(self, path: str) -> None:
        self.status: Message = {}
        self._path = path
        self._socket: socket.socket | None = None
        self._received = b""
        self._last_id = 0
        self._next_attempt = 0.0

    def ask(self, request: Message, patience: float) -> Message | None:
        """The reply, or None if there is none in time."""
        self._last_id += 1
        deadline = time.monotonic() + patience
        try:
            self._connection().sendall(json.dumps({**request, "id": self._last_id}).encode() + b"\n")
        except OSError:
            self._disconnect()
            return None
        while (message := self._read(deadline - time.monotonic())) is not None:
            if message.get("id") == self._last_id:
                return message
        return None

    def poll(self) -> None:
        """Take in the statuses that the agent has sent by itself."""
        while self._read(0) is not None:
            pass

    def place(self) -> tuple[Any, Any] | None:
        """What to compare to see a move; `serial` and `confirmed` change without one."""
        location = self.status.get("location")
        return None if location is None else (location["address"], location["coordinates"])

    def _connection(self) -> socket.socket:
        if self._socket is None:
            if time.monotonic() < self._next_attempt:
                raise ConnectionError
            self._next_attempt = time.monotonic() + RECONNECT_SPACING
            self._socket = socket.socket(socket.AF_UNIX)
            self._socket.settimeout(RECONNECT_SPACING)
            self._socket.connect(self._path)
        return self._socket

    def _disconnect(self) -> None:
        if self._socket is not None:
            self._socket.close()
        self._socket, self._received, self.status = None, b"", {}

    def _read(self, patience: float) -> Message | None:
        try:
            while b"\n" not in self._received:
                connection = self._connection()
                connection.settimeout(max(patience, 0))
                if not (chunk := connection.recv(65536)):
                    raise ConnectionError
                self._received += chunk
        except (TimeoutError, BlockingIOError):
            return None
        except OSError:
            self._disconnect()
            return None
        line, _, self._received = self._received.partition(b"\n")
        message: Message = json.loads(line)
        if message["type"] == "status":
            self.status = message
        return message


class Call(pj.Call):
    def __init__(self, account: pj.Account) -> None:
        super().__init__(account)
        self.established = False
        self.ended = False

    def onCallState(self, _: pj.OnCallStateParam) -> None:
        state = self.getInfo().state
        self.established |= state == pj.PJSIP_INV_STATE_CONFIRMED
        self.ended |= state == pj.PJSIP_INV_STATE_DISCONNECTED


def header(name: str, value: str) -> pj.SipHeader:
    result = pj.SipHeader()
    result.hName, result.hValue = name, value
    return result


def with_location(agent: Agent, caller: str) -> tuple[pj.CallOpParam, bool]:
    """A request's parameters, and whether the location is in them. PJSIP adds the SDP part."""
    parameters = pj.CallOpParam(True)
    parameters.opt.videoCount = 0
    reply = agent.ask({"request": "sip", "entity": caller}, patience=1)
    if reply is None or reply["type"] != "sip":
        reason = reply["message"] if reply else "the agent does not answer"
        print(f"no location to send: {reason}", flush=True)
        return parameters, False

    for name, value in reply["headers"]:
        parameters.txOption.headers.append(header(name, value))
    part = pj.SipMultipartPart()
    part.body = reply["part"]["body"]
    for name, value in reply["part"]["headers"]:
        if name == "Content-Type":
            part.contentType.type, part.contentType.subType = value.split("/")
        else:
            part.headers.append(header(name, value))
    parameters.txOption.multipartContentType.type = "multipart"
    parameters.txOption.multipartContentType.subType = "mixed"
    parameters.txOption.multipartParts.append(part)
    return parameters, True


def place_call(endpoint: pj.Endpoint, agent: Agent, caller: str, target: str) -> bool:
    """Returns, when the call has ended, whether it was ever answered."""
    settings = pj.AccountConfig()
    settings.idUri = caller
    account = pj.Account()
    account.create(settings)

    # If the refresh fails or runs out of time, what the agent already has is sent (ED-54).
    agent.ask({"request": "refresh"}, REFRESH_PATIENCE)
    parameters, attached = with_location(agent, caller)
    sent = agent.place() if attached else None
    call = Call(account)
    call.makeCall(target, parameters)

    next_update = 0.0
    while not call.ended:
        endpoint.libHandleEvents(50)
        agent.poll()
        moved = agent.status.get("state") == "located" and agent.place() != sent
        if moved and call.established and not call.ended and time.monotonic() >= next_update:
            next_update = time.monotonic() + UPDATE_SPACING
            parameters, attached = with_location(agent, caller)
            if attached:
                call.reinvite(parameters)
                sent = agent.place()
                print("sent the new location", flush=True)
    return call.established


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("target", help="the SIP URI to call")
    parser.add_argument("--caller", default="sip:anonymous@anonymous.invalid", help="the caller's SIP URI")
    parser.add_argument("--socket", default=os.environ.get("CIVIC_AGENT_SOCKET", "/run/civic-agent/socket"))
    arguments = parser.parse_args()

    endpoint = pj.Endpoint()
    endpoint.libCreate()
    settings = pj.EpConfig()
    settings.uaConfig.threadCnt = 0  # callbacks then run inside libHandleEvents
    settings.logConfig.level = settings.logConfig.consoleLevel = 2  # higher levels log the address
    endpoint.libInit(settings)
    # An INVITE with a location is too large for UDP (RFC 3261 section 18.1.1).
    endpoint.transportCreate(pj.PJSIP_TRANSPORT_TCP, pj.TransportConfig())
    endpoint.libStart()
    endpoint.audDevManager().setNullDev()
    try:
        return 0 if place_call(endpoint, Agent(arguments.socket), arguments.caller, arguments.target) else 1
    except pj.Error as error:
        print(f"the call failed: {error.reason}", file=sys.stderr)
        return 1
    finally:
        endpoint.libDestroy()


if __name__ == "__main__":
    sys.exit(main())
