"""Keys, defaults and limits; the names that people use; and checking what they typed."""
