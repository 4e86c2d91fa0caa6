"""Measures of a series written as symbols: compression ratios and block entropy."""
