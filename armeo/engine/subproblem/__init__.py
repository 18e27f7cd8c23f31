"""The subproblem: a first-stage decision's worst scenario, by search or with a proof."""
