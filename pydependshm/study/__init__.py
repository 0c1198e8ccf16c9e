"""Many runs: grids over scenarios, schemes and seeds, and the paper's evaluation."""
