"""The `[hospital]` section: where alerts and observations go, and where admissions come from."""

from monitor.config.section import Section


class HospitalConfig(Section):
    pass
