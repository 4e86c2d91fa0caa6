"""The whole service under load: real processes, real sockets, all analysis on."""
