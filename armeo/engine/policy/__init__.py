"""The plan: a policy that needs no foresight, and the upper bound that it proves."""
