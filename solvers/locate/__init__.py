"""The location models. Inside this package, arrays are sites × zones."""
