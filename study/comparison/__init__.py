"""A current plan against a proposal: who gains and who loses."""
