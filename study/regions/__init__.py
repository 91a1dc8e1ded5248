"""Companies and travel times by region, with no streets or station sites."""
