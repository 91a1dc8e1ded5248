"""The toolbox group "Streets"."""
