"""One algorithm to a file, named for its id, in a folder for each toolbox group."""
