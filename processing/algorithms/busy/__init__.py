"""The toolbox group "Busy units"."""
