"""The life of an alert, from a rule's condition to every screen."""
