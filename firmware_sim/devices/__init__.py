"""Firmware: what each device answers and sends. Like the codecs, it does no I/O."""
