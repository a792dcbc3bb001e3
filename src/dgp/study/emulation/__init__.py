"""From a study's boosts to an emulator."""
