"""What a department's own records say: alarm rates, forecasts, hazards and travel times."""
