"""The toolbox group "Regions"."""
