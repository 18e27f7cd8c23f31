"""Keep a plant's numbers within what the solver handles (docs/proofs.md, tolerances)."""
