"""What cSHM, SPEM and NFMC share: sampling on time, and carrying bulk data to the base station."""
