"""The toolbox group "Demand and sites"."""
