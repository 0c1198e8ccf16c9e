"""DependSHM on a network of motes, by our method, by the paper's, or with neither (`none`)."""
