"""The hospital's own systems: alerts and observations out, admissions in, episodes as FHIR."""
