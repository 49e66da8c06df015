"""The Qt widgets and actions."""
