"""The Processing provider: read layers, call down, write and style layers and reports."""
