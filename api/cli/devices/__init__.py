"""Commands for devices and their raw signal."""
