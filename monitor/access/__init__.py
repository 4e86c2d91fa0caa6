"""Who may see and do what."""

from monitor.access.accounts import ROLES, AccountError, Accounts, Role, Token, User
from monitor.access.throttle import LoginThrottle

__all__ = ["ROLES", "AccountError", "Accounts", "LoginThrottle", "Role", "Token", "User"]
