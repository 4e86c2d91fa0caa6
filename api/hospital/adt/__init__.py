"""Admissions, transfers and discharges from the hospital's patient system."""
