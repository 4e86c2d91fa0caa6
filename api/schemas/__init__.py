"""The JSON in and out. Times named `*_s` are seconds of trace; others are Unix seconds."""
