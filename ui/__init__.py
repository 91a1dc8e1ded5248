"""The what-if dock, map tools and dialogs."""
