"""From a plant to a result: the methods, the baselines, and the sizing of the set."""
