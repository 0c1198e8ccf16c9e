"""NFMC: cluster heads match their members' natural frequencies and isolate those that disagree.

A mote's frequency for each of the first four modes is the highest bin within a factor of 1.5 of the
healthy one; sensors near a node are not asked. It matches within 3 % or two bins of the cluster's
median. A sensor that misses most modes on which the majority agrees is faulty, of kind `frequency`.
A cluster has up to ten motes, one hop from a fixed head. The base station stands in for a dead
head, and for sensors that no head reaches.
"""
