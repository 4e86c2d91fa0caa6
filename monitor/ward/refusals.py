"""Why the ward will not do something. Each message is written for the person who asked."""


class RefusalError(Exception):
    pass


class NotFoundError(RefusalError):
    pass


class ConflictError(RefusalError):
    """The request does not fit the ward as it is now, usually because its screen is outdated."""


class InvalidError(RefusalError):
    pass
