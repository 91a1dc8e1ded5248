"""How many companies each region needs, from its area and its alarms alone."""
