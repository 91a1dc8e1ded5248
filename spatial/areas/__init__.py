"""Districts and coverage as polygons."""
