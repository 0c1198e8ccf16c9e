"""Text as instruments, spreadsheets and people save it."""

from pydependshm.recordings.formats.text.decoding import decode, read_text

__all__ = ["decode", "read_text"]
