"""What several dialogs share: parameters to typed settings, and results to outputs."""
