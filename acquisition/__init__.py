"""Bytes and files in, typed blocks out: protocols, links and recording formats."""
