"""Why the ward will not do something. Each message is written for the person who asked."""


class RefusalError(Exception):
    pass


class NotFoundError(RefusalError):
    pass


class OutdatedError(RefusalError):
    """The request rests on a view of the ward that is no longer true."""


class InvalidError(RefusalError):
    pass
