"""The toolbox group "Evaluate"."""
