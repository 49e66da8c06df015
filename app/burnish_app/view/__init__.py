"""Drawing and picking. Nothing here needs Qt or a display."""
