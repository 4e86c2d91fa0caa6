"""Every way in and out: REST, WebSockets, pages, commands and hospital interfaces."""
