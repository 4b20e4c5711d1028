#!/usr/bin/env python3
"""Place one SIP call. To an emergency number it carries this computer's location (RFC 6442, RFC 6881).

    python3 -m venv venv && venv/bin/pip install pjsua2-python
    venv/bin/python softphone.py --caller sip:alice@example.com 'sip:933@192.0.2.5;transport=tcp'

It has no audio, registration or TLS. Call a test server with it, never a real emergency service.
"""
# PJSUA2 ships no type information.
# mypy: disable-error-code="import-not-found,import-untyped,misc"

import argparse
import enum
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
SILENCE = 2.0  # for any response to an INVITE with the location
HANGING_UP = 2.0
PERSONAL = {486, 487, 600, 603}  # refusals that the location cannot have caused
UPDATE_SPACING = 10.0  # RFC 6881 ED-38
RECONNECT_SPACING = 1.0


class Carry(enum.Enum):
    """How much of the agent's reply an attempt carries."""

    ALL = enum.auto()
    HEADERS = enum.auto()
    NOTHING = enum.auto()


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

    def place(self) -> list[Any]:
        """What to compare to see a move; `serial` and `confirmed` change without one."""
        location = self.status.get("location") or {}
        return [location.get(key) for key in ("address", "coordinates", "elin", "registered_id")]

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


def to_send(reply: Message, carry: Carry) -> tuple[list[list[str]], Message | None]:
    """The headers and the body part."""
    headers, part = reply.get("headers", []), reply.get("part")
    if carry is Carry.NOTHING:
        return [], None
    if carry is Carry.HEADERS and part:
        return [pair for pair in headers if not pair[0].lower().startswith("geolocation")], None
    return headers, part


def with_location(reply: Message, carry: Carry) -> pj.CallOpParam | None:
    """A request's parameters, if there is anything to add. PJSIP adds the SDP part."""
    headers, document = to_send(reply, carry)
    if not headers:
        return None
    parameters = plain()
    for name, value in headers:
        parameters.txOption.headers.append(header(name, value))
    if document:
        part = pj.SipMultipartPart()
        part.body = document["body"]
        for name, value in document["headers"]:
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

    def call(self, target: str, emergency: bool) -> bool:
        """Returns, when the call has ended, whether it was ever answered."""
        reply = self._prepare({"dialled": target, "emergency": emergency})
        calls: list[Call] = []  # each must outlive the next, whose id it may share
        carry = Carry.ALL
        while True:
            calls.append(call := self._attempt(target, reply, carry))
            headers, document = to_send(reply, carry)
            if not headers or self._interrupted or not call.may_be_lost_to_the_location():
                return call.established
            # The headers route the call, so the document goes first.
            is_4xx = 400 <= call.code < 500 and not call.given_up
            keeps_headers = len(calls) == 1 and (document is not None or not is_4xx)
            carry = Carry.HEADERS if keeps_headers else Carry.NOTHING
            has_headers = bool(to_send(reply, carry)[0])
            print("calling again", "with the headers alone" if has_headers else "without the location", flush=True)

    def _prepare(self, request: Message) -> Message:
        """The agent's reply to `call`, which is empty if it gives none."""
        bracketed = re.search(r"<([^<>]*)>[^<>]*$", self._caller)  # the entity is the URI, without a display name
        entity = bracketed[1] if bracketed else self._caller
        reply = self._agent.ask({"request": "call", "entity": entity, **request}, PATIENCE) or {}
        if reason := (reply.get("reason") or reply.get("message") if reply else "the agent does not answer"):
            print(f"no location to send: {reason}", flush=True)
        return reply

    def _attempt(self, target: str, reply: Message, carry: Carry) -> Call:
        call, sent, located = Call(self._account), self._agent.place(), with_location(reply, carry)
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
            if reply.get("emergency") and moved and call.established and time.monotonic() >= next_update:
                next_update = time.monotonic() + UPDATE_SPACING
                if update := with_location(self._prepare({"emergency": True, "within_ms": 0}), carry):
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
    parser.add_argument("--emergency", action="store_true", help="send the location whatever the number")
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
        return 0 if phone.call(arguments.target, arguments.emergency) else 1
    except pj.Error as error:
        print(f"the call failed: {error.reason}", file=sys.stderr)
        return 1
    finally:
        endpoint.libDestroy()


if __name__ == "__main__":
    sys.exit(main())
