"""The document for a whole study, as councillors read it."""
