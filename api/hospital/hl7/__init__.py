"""HL7 v2 and its framing, as bytes in and bytes out."""
