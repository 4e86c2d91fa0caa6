"""The serial protocol of Philips Series 50 monitors (guide M1350-9074S), also spoken by GE's."""
