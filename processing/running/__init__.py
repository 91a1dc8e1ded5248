"""One run of an algorithm: its dialog, what it is given and what it hands back."""
