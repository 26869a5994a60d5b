"""The mathematics: plain data in, frozen dataclasses out. No SQL, HTTP or settings."""
