"""`[qc]`."""

from fieldqc.settings.base import Settings


class Qc(Settings):
    pass
