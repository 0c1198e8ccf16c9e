"""DependSHM on a network of motes, and `none`, the same without detection or repair."""

from pydependshm.schemes.deployment import Deployment, Scheme


def deploy(deployment: Deployment) -> Scheme:
    # `listen` uses the station in this package, and must not pay for importing the emulator.
    from pydependshm.schemes.dependshm.network import DependShm

    return DependShm(deployment)
