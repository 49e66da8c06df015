"""The open work: its state, undo history, and the worker that solves it. No widgets."""
