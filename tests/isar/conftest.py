from tests.searching import goals

__all__ = ["goals"]
