"""The steady state: in closed form, in named values, or as enclosed numbers."""
