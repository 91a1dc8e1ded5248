"""Where units should stand, several to a station, with the hypercube as the judge."""
