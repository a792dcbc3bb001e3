"""The shipped emulator of the normal branch, from the shipped runs."""
