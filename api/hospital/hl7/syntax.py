"""The pipe-and-hat encoding of HL7 v2.

A value is escaped as it is written and unescaped as it is read, here and nowhere else, so no
name can add a field, a segment or a frame.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Final, TypeAlias

Component: TypeAlias = str | tuple[str, ...]
Value: TypeAlias = str | tuple[Component, ...]
Field: TypeAlias = Value | list[Value]
"""A tuple holds components, a tuple within it subcomponents, and a list repetitions."""

CHARACTER_SET: Final = "UNICODE UTF-8"
MAX_SEGMENTS: Final = 2000
MAX_FIELD_CHARACTERS: Final = 4000
"""Of the fields that are read. The others may be as long as the message."""

_PARTS: Final = 25
"""Repetitions and components past this are not read; no data type has more components."""
_MARKS: Final = "|^~\\&"
_MARK_LETTERS: Final = "FSRET"
_ESCAPES: Final = {
    **{code: f"\\X{code:02X}\\" for code in (*range(32), 127)},
    **{ord(mark): f"\\{letter}\\" for mark, letter in zip(_MARKS, _MARK_LETTERS, strict=True)},
}
_ENCODINGS: Final = {
    "UNICODE UTF-8": "utf-8",
    "UTF-8": "utf-8",
    # Windows systems call their code page 8859/1, and the two agree on every letter of it.
    "8859/1": "cp1252",
    **{f"8859/{part}": f"iso8859-{part}" for part in (2, 3, 4, 5, 6, 7, 8, 9, 15)},
}
_NULL: Final = '""'


class MessageError(ValueError):
    """Why a message cannot be used. It never quotes a patient's details."""


def timestamp(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).strftime("%Y%m%d%H%M%S+0000")


def segment(name: str, fields: Mapping[int, Field]) -> str:
    """Fields go by their numbers in the standard; MSH-1 and MSH-2 are supplied."""
    head, first = (name + _MARKS, 3) if name == "MSH" else (name, 1)
    written = (_written(fields.get(number, "")) for number in range(first, max(fields) + 1))
    return "|".join((head, *written)).rstrip("|")


def encode(segments: Iterable[str]) -> bytes:
    return "".join(f"{each}\r" for each in segments).encode(errors="replace")


def _written(field: Field, separators: str = "^&") -> str:
    if isinstance(field, str):
        # Two bare quotation marks would tell the receiver to erase the field.
        return "\\X2222\\" if field == _NULL else field.translate(_ESCAPES)
    if isinstance(field, list):
        return "~".join(map(_written, field))
    separator = separators[0]
    return separator.join(_written(part, separators[1:]) for part in field).rstrip(separator)


@dataclass(frozen=True, slots=True)
class Message:
    """A received message. Only the fields that are asked for are taken apart."""

    lines: tuple[str, ...]
    marks: str
    encoding: str

    @classmethod
    def parse(cls, raw: bytes, usual_encoding: str = "utf-8") -> "Message":
        """Read it in the character set that MSH-18 names, or else in the usual one."""
        named = cls.skim(raw).get("MSH", 18).upper()
        encoding = usual_encoding if named in ("", "ASCII") else _ENCODINGS.get(named)
        if encoding is None:
            raise MessageError("the character set in MSH-18 is not supported; send UNICODE UTF-8")
        try:
            return cls._of(raw.decode(encoding), encoding)
        except UnicodeDecodeError:
            raise MessageError(
                f"the text is not {encoding}; name its character set in MSH-18,"
                " or set `encoding` in [hospital.adt]"
            ) from None

    @classmethod
    def skim(cls, raw: bytes) -> "Message":
        """Good for codes and ids, which are ASCII, whatever the character set."""
        return cls._of(raw.decode(errors="replace"), "utf-8")

    @classmethod
    def _of(cls, text: str, encoding: str) -> "Message":
        text = text.lstrip("\ufeff\r\n ")
        marks = text[3:8]
        if not text.startswith("MSH") or not re.fullmatch(r"[!-/:-@\[-`{-~]{5}", marks):
            raise MessageError("the message does not begin with an MSH segment")
        if len(set(marks)) < len(marks):
            raise MessageError("the delimiters in MSH-1 and MSH-2 are not all different")
        lines = text.replace("\n", "\r").replace("\r\r", "\r").split("\r", MAX_SEGMENTS)
        if len(lines) > MAX_SEGMENTS:
            raise MessageError(f"the message has {MAX_SEGMENTS} segments or more")
        return cls(tuple(filter(None, lines)), marks, encoding)

    def count(self, name: str) -> int:
        return sum(line.startswith(name + self.marks[0]) for line in self.lines)

    def get(self, name: str, number: int, component: int = 1, occurrence: int = 0) -> str:
        """A component of a field's first repetition; "" if it is absent or null."""
        components = self.field(name, number, occurrence)[0]
        return components[component - 1] if component <= len(components) else ""

    def field(self, name: str, number: int, occurrence: int = 0) -> list[list[str]]:
        """The components of each repetition, each cut to its first subcomponent."""
        bar, hat, tilde, _, ampersand = tuple(self.marks)
        lines = [line for line in self.lines if line.startswith(name + bar)]
        index = number - 1 if name == "MSH" else number
        fields = lines[occurrence].split(bar, index + 1) if occurrence < len(lines) else []
        text = fields[index] if index < len(fields) else ""
        if len(text) > MAX_FIELD_CHARACTERS:
            raise MessageError(f"{name}-{number} is over {MAX_FIELD_CHARACTERS} characters")
        return [
            [self._plain(part.partition(ampersand)[0]) for part in repetition.split(hat)[:_PARTS]]
            for repetition in text.split(tilde)[:_PARTS]
        ]

    def _plain(self, text: str) -> str:
        if self.marks[3] not in text:
            return "" if text == _NULL else text.strip()
        meanings = {**dict(zip(_MARK_LETTERS, self.marks, strict=True)), "H": "", "N": ""}

        def meaning(found: re.Match[str]) -> str:
            if not found[1].startswith("X"):
                return meanings[found[1]]
            data = bytes.fromhex(re.sub("[^0-9A-Fa-f]", "", found[1]))
            try:
                return data.decode(self.encoding)
            except UnicodeDecodeError:
                return data.decode("latin-1")

        mark = re.escape(self.marks[3])
        digits = "X(?:[0-9A-Fa-f]{2})+"
        sequence = f"{mark}([FSRETHN]|{digits}(?:{mark}{mark}{digits})*){mark}"
        return re.sub(sequence, meaning, text).strip()
