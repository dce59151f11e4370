from tests.readers.conftest import load

__all__ = ["load"]
