"""Filling what is masked: smoothly by the model, or with texture from the known surface."""
