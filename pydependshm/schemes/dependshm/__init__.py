"""DependSHM on a network of motes, and `none`, the same without detection or repair."""
