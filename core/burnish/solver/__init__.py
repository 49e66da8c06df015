"""Split Bregman for any `Operator`: its layout in memory, compiled steps and stopping rule."""
