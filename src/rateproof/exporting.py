"""`export`: write closed forms for other tools."""
