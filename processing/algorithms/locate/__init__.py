"""The toolbox group "Locate"."""
