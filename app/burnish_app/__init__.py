"""The Burnish program: command line and window."""
