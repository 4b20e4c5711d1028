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
import re
import signal
import socket
import sys
import time
from typing import Any

import pjsua2 as pj

Message = dict[str, Any]

PATIENCE = 0.28  # for the agent, before the call goes out without it
REFRESH_MS = 200
SILENCE = 2.0  # for any response to an INVITE with the location
HANGING_UP = 2.0
PERSONAL = {486, 487, 600, 603}  # refusals that the location cannot have caused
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
            self._socket.setblocking(False)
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
        self.heard = self.rang = self.established = self.ended = self.given_up = False
        self.code, self.reason = 0, ""

    def onCallTsxState(self, parameters: pj.OnCallTsxStateParam) -> None:
        self.heard |= parameters.e.body.tsxState.tsx.statusCode >= 100

    def onCallState(self, _: pj.OnCallStateParam) -> None:
        info = self.getInfo()
        self.code, self.reason = info.lastStatusCode, info.lastReason
        self.rang |= info.state == pj.PJSIP_INV_STATE_EARLY
        self.ended |= info.state == pj.PJSIP_INV_STATE_DISCONNECTED
        if info.state == pj.PJSIP_INV_STATE_CONFIRMED and not self.established:
            self.established = True
            print("answered", flush=True)

    def may_be_lost_to_the_location(self) -> bool:
        if self.established or (self.code in PERSONAL and not self.given_up):
            return False
        return not self.rang or self.code in (415, 424, 513)


def header(name: str, value: str) -> pj.SipHeader:
    result = pj.SipHeader()
    result.hName, result.hValue = name, value
    return result


def plain() -> pj.CallOpParam:
    parameters = pj.CallOpParam(True)
    parameters.opt.videoCount = 0
    return parameters


def with_location(agent: Agent, caller: str, patience: float) -> pj.CallOpParam | None:
    """A request's parameters, if there is a location. PJSIP adds the SDP part."""
    bracketed = re.search(r"<([^<>]*)>[^<>]*$", caller)  # the entity is the URI alone, without a display name
    location = agent.status.get("location") or {}
    has_address = bool(location.get("address"))
    if has_address and list(location["address"]["civic"]) == ["country"] and not location["coordinates"]:
        print("no location to send: the network gives only a country", flush=True)
        return None
    reply = agent.ask({"request": "sip", "entity": bracketed[1] if bracketed else caller, "civic_only": has_address}, patience)
    if reply is None or reply["type"] != "sip":
        reason = reply["message"] if reply else "the agent does not answer"
        print(f"no location to send: {reason}", flush=True)
        return None

    parameters = plain()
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
    return parameters


class Phone:
    def __init__(self, endpoint: pj.Endpoint, agent: Agent, caller: str) -> None:
        self._endpoint, self._agent, self._caller = endpoint, agent, caller
        self._interrupted = False
        settings = pj.AccountConfig()
        settings.idUri = caller
        self._account = pj.Account()
        self._account.create(settings)

    def interrupt(self, *_: object) -> None:
        self._interrupted = True

    def call(self, target: str) -> bool:
        """Returns, when the call has ended, whether it was ever answered."""
        deadline = time.monotonic() + PATIENCE
        # If the refresh fails or runs out of time, what the agent already has is sent (ED-54).
        self._agent.ask({"request": "refresh", "within_ms": REFRESH_MS}, PATIENCE)
        located = with_location(self._agent, self._caller, deadline - time.monotonic())
        calls = [self._attempt(target, located)]  # each must outlive the next, whose id it may share
        if located and not self._interrupted and calls[0].may_be_lost_to_the_location():
            print("calling again without the location", flush=True)
            calls.append(self._attempt(target, None))
        return calls[-1].established

    def _attempt(self, target: str, located: pj.CallOpParam | None) -> Call:
        call, sent = Call(self._account), self._agent.place()
        call.makeCall(target, located or plain())
        silent_until, next_update = time.monotonic() + SILENCE, 0.0
        while not call.ended:
            if self._interrupted:
                self._hang_up(call)
                return call
            if located and not call.heard and time.monotonic() >= silent_until:
                print("no answer to the INVITE with the location", flush=True)
                call.given_up = True
                call.hangup(plain())
                return call
            self._agent.poll()
            moved = self._agent.status.get("state") == "located" and self._agent.place() != sent
            if located and moved and call.established and time.monotonic() >= next_update:
                next_update = time.monotonic() + UPDATE_SPACING
                if update := with_location(self._agent, self._caller, PATIENCE):
                    call.reinvite(update)
                    sent = self._agent.place()
                    print("sent the new location", flush=True)
            self._endpoint.libHandleEvents(50)
        print("ended" if call.established else f"refused: {call.code} {call.reason!r}", flush=True)
        return call

    def _hang_up(self, call: Call) -> None:
        call.hangup(plain())
        deadline = time.monotonic() + HANGING_UP
        while not call.ended and time.monotonic() < deadline:
            self._endpoint.libHandleEvents(50)
        print("hung up", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("target", help="the SIP URI to call")
    parser.add_argument("--caller", default="sip:anonymous@anonymous.invalid", help="the caller's SIP URI, with or without a name")
    parser.add_argument("--socket", default=os.environ.get("CIVIC_AGENT_SOCKET", "/run/civic-agent/socket"))
    arguments = parser.parse_args()

    endpoint = pj.Endpoint()
    endpoint.libCreate()
    settings = pj.EpConfig()
    settings.uaConfig.threadCnt = 0  # callbacks then run inside libHandleEvents
    settings.logConfig.level = settings.logConfig.consoleLevel = 2  # higher levels log the address
    endpoint.libInit(settings)
    # With both, PJSIP tries TCP first for an INVITE that is too large for UDP (RFC 3261 section 18.1.1).
    for transport in pj.PJSIP_TRANSPORT_UDP, pj.PJSIP_TRANSPORT_TCP:
        endpoint.transportCreate(transport, pj.TransportConfig())
    endpoint.libStart()
    endpoint.audDevManager().setNullDev()
    try:
        phone = Phone(endpoint, Agent(arguments.socket), arguments.caller)
        signal.signal(signal.SIGINT, phone.interrupt)
        return 0 if phone.call(arguments.target) else 1
    except pj.Error as error:
        print(f"the call failed: {error.reason}", file=sys.stderr)
        return 1
    finally:
        endpoint.libDestroy()


if __name__ == "__main__":
    sys.exit(main())
