"""The p-median with side rules, which every model with a fixed count comes down to."""
