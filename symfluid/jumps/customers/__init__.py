"""What a customer, or a drop of fluid, sees in a jump queue: first come, first served."""
