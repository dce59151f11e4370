from tribofit.study.finding import find_data

__all__ = ["find_data"]
