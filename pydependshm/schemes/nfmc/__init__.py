"""NFMC: cluster heads match their members' natural frequencies and isolate those that disagree."""
