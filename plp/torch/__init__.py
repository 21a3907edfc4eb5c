"""Programs with neural predicates as PyTorch modules. This needs ``pip install 'plp[torch]'``."""

from importlib.util import find_spec

if find_spec("torch") is None:
    raise ImportError("plp.torch needs PyTorch; install plp with the extra [torch]")

from plp.torch.layer import Layer

__all__ = ["Layer"]
