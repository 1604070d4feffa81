"""The sizes of jumps, as users give them."""
