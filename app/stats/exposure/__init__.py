"""From records to lifetimes: who was watched when, and how each failure bounds a lifetime."""
