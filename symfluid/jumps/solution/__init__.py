"""The stationary solution of the equations of a jump queue."""
