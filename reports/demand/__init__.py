"""Reports on demand that was forecast, or weighted by hazard."""
