"""What the PDU blocks share."""

from typing import Any

import numpy as np
import pmt

from orbgrand._support.checks import Array

from ._block import Block


def make_pdu(metadata: Any, additions: dict[str, Any], items: Array) -> Any:
    """Return a PDU of bytes or floats, with `additions` put into its metadata."""
    for key, value in additions.items():
        metadata = pmt.dict_add(metadata, pmt.intern(key), pmt.to_pmt(value))
    make = pmt.init_f32vector if items.dtype == np.float32 else pmt.init_u8vector
    return pmt.cons(metadata, make(items.size, items.ravel().tolist()))


def _is_metadata(value: Any) -> bool:
    while pmt.is_pair(value) and pmt.is_pair(pmt.car(value)):
        value = pmt.cdr(value)
    return bool(pmt.is_null(value))


def _is_pdu(message: Any) -> bool:
    return pmt.is_pair(message) and _is_metadata(pmt.car(message)) and pmt.is_uniform_vector(pmt.cdr(message))


def bytes_of_pdu(message: Any) -> bytes:
    if not (_is_pdu(message) and pmt.is_u8vector(pmt.cdr(message))):
        raise ValueError("it is not a PDU of bytes")
    return bytes(pmt.u8vector_elements(pmt.cdr(message)))


class PduBlock(Block):
    """Takes PDUs on "in". One that cannot be used is logged and sent to "fail", and the block carries on."""

    def __init__(self, name: str) -> None:
        Block.__init__(self, name, [], [])
        self._malformed = 0
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self._on_pdu)
        for port in ("out", "fail"):
            self.message_port_register_out(pmt.intern(port))

    def malformed(self) -> int:
        """Return the number of messages of the wrong length or type."""
        return self._malformed

    def _on_pdu(self, message: Any) -> None:
        is_pdu = _is_pdu(message)
        metadata = pmt.car(message) if is_pdu else pmt.PMT_NIL
        vector = pmt.cdr(message) if is_pdu else pmt.make_u8vector(0, 0)
        try:
            if not is_pdu:
                raise ValueError("the message is not a PDU")
            if pmt.is_f32vector(vector):
                self._handle(metadata, np.array(pmt.f32vector_elements(vector), np.float32))
            elif pmt.is_u8vector(vector):
                self._handle(metadata, np.array(pmt.u8vector_elements(vector), np.uint8))
            else:
                raise ValueError("the PDU holds neither bytes nor float32")
        except Exception as error:  # one that escaped would end the block's thread
            self._malformed += 1
            self._warn(f"a message was refused: {error}")
            self._send(
                "fail", pmt.cons(pmt.dict_add(metadata, pmt.intern("error"), pmt.intern(str(error))), vector)
            )

    def _handle(self, metadata: Any, items: Array) -> None:
        raise NotImplementedError

    def _send(self, port: str, pdu: Any) -> None:
        self.message_port_pub(pmt.intern(port), pdu)
