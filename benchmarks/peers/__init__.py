"""The plant in oemof.solph and in PyPSA. Each has `solve(plant, gap, day, commitment)`."""

PEERS = {"oemof.solph": "benchmarks.peers.solph_model", "PyPSA": "benchmarks.peers.pypsa_model"}
