"""What-if: edits to the stations and streets, and their figures, quickly enough for a drag."""
