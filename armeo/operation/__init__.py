"""Run a plan: its policy, the set-points of a day, and the state that the next day starts from."""
