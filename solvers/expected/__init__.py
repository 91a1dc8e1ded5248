"""What real calls can expect: start-up, spread, and stations that are out. See docs/methods."""
